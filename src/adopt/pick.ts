import { unique } from '../core/collections.ts';
import { GraftError } from '../core/errors.ts';
import { globMatcher } from '../core/globs.ts';
import { shortSha } from '../core/text.ts';
import type { Commit } from '../git/commits.ts';
import { type FileChange, listChanges } from '../git/diff.ts';
import { type BranchCommits, classifyCommits } from '../git/own-commits.ts';
import type { Repository } from '../git/repository.ts';
import { mergeBase, treeOf } from '../git/revisions.ts';
import { editTree, type TreeEdit } from '../git/write.ts';
import { type Applied, applyChange, type Conflict, scratchCommit } from './apply.ts';
import { findPassingMarkers, markedIn } from './conflict-markers.ts';
import { type EditedMerge, findEditedMerges } from './merges.ts';

export interface Selection {
  head: string;
  /** Heads of the pull requests that it is stacked on. */
  stackedOn: readonly string[];
  /** Globs to keep to; none means every path. */
  paths: readonly string[];
  /** Full SHAs to keep to; none means every commit. */
  commits: readonly string[];
  /** Files that must stay as the base has them. */
  withheld?: readonly string[];
  /** Whether the commits will land one by one, the empty ones too: those may credit someone. */
  verbatim?: boolean;
}

export interface Skipped {
  sha: string;
  subject: string;
  why: 'merge' | 'landed' | 'stacked' | 'not-chosen' | 'empty';
}

export interface Picked extends Applied {
  /** `net` where the commits could not be picked one by one. */
  method: 'commits' | 'net';
  taken: Commit[];
  /** Those that were taken, and the empty ones with which people give credit. */
  credited: Commit[];
  /** The tree after each commit that was taken; none for the net change. */
  steps: Array<{ commit: Commit; tree: string }>;
  skipped: Skipped[];
  /** Paths that the selection keeps out. */
  leftOut: string[];
  /** Paths that only the branch's merge commits change, by keeping one side's copy. */
  onlyInMerges: string[];
  /** Whether merging the head would give the same tree. */
  equalsMerge: boolean;
}

/** What is being picked, and onto which commit. */
interface Picking {
  repo: Repository;
  onto: string;
  wanted: ((path: string) => boolean) | undefined;
  leftOut: Set<string>;
  keepsEmpty: boolean;
}

type Picks = Applied & Pick<Picked, 'taken' | 'steps'>;

/** The contributor's own work on top of `onto`, as a tree. Needs no checkout and moves no ref. */
export async function pick(repo: Repository, onto: string, selection: Selection): Promise<Picked> {
  const { head, stackedOn, paths, withheld = [] } = selection;
  const fork = await mergeBase(repo, onto, head);
  const branch = await classifyCommits(repo, { base: onto, head, stackedOn });
  const chosen = choose(branch, selection.commits);
  const isNarrowed = paths.length > 0;
  const matches = isNarrowed ? globMatcher(paths) : () => true;
  const wanted =
    isNarrowed || withheld.length > 0
      ? (path: string) => matches(path) && !withheld.includes(path)
      : undefined;
  const keepsEmpty = !isNarrowed && selection.verbatim === true;
  const picking: Picking = { repo, onto, wanted, leftOut: new Set(), keepsEmpty };

  const whole = selection.commits.length === 0;
  const each = await pickUnmarked(picking, chosen, selection);
  const start = await startOfOwnWork(repo, fork, branch);
  const net = whole ? await applySelected(picking, onto, start, head) : undefined;
  const useNet = net !== undefined && each.conflicts.length > 0;
  const edited = net
    ? await findEditedMerges(repo, await ownMerges(repo, branch, selection), wanted)
    : [];
  const picks = net && !useNet ? await addEdits(repo, each, edited, net) : each;
  const { tree, conflicts } = useNet ? net : picks;
  const merges = edited.map(({ commit }) => commit);
  const taken = useNet ? [...(isNarrowed ? each.taken : chosen), ...merges] : picks.taken;
  const differing = net && branch.merges.length > 0 ? await listChanges(repo, tree, net.tree) : [];
  return {
    tree,
    conflicts,
    method: useNet ? 'net' : 'commits',
    taken,
    credited: isNarrowed ? taken : unique([...chosen, ...taken]),
    steps: useNet ? [] : picks.steps,
    skipped: listSkipped(branch, chosen, taken),
    leftOut: [...picking.leftOut].filter((path) => !matches(path)).sort(),
    onlyInMerges: differing.map(({ path }) => path),
    equalsMerge: !wanted && start === fork && conflicts.length === 0 && net?.tree === tree,
  };
}

function choose({ own, stacked }: BranchCommits, shas: readonly string[]): Commit[] {
  if (shas.length === 0) return own;
  const available = [...stacked, ...own];
  const unknown = shas.find((sha) => !available.some((commit) => commit.sha === sha));
  if (unknown) {
    throw new GraftError(
      'not-own-commit',
      `${shortSha(unknown)} is not one of the contribution's commits that are still to land.`,
      'Name commits of the contribution itself; merges and landed commits cannot be picked.',
    );
  }
  return available.filter((commit) => shas.includes(commit.sha));
}

/** Picks the commits, without any file whose conflict markers would reach a commit of the result. */
async function pickUnmarked(
  picking: Picking,
  commits: readonly Commit[],
  { head, verbatim }: Selection,
): Promise<Picks> {
  const { repo, onto, wanted } = picking;
  const picks = await pickEach(picking, commits);
  const passing = await findPassingMarkers(repo, commits, head);
  const onBase = await markedIn(repo, onto, passing);
  const suspects = passing.filter((path) => !onBase.includes(path));
  const marked = new Set<string>();
  for (const { tree } of verbatim ? picks.steps : [picks]) {
    for (const path of await markedIn(repo, tree, suspects)) marked.add(path);
  }
  if (marked.size === 0) return picks;
  const unmarked = (path: string): boolean => !marked.has(path) && (wanted?.(path) ?? true);
  const rest = await pickEach({ ...picking, wanted: unmarked }, commits);
  const reason =
    'A chosen commit has conflict markers in this file, so it stays as the base has it.';
  const conflicts = [...rest.conflicts, ...[...marked].map((path) => ({ path, reason }))];
  return { ...rest, taken: picks.taken, conflicts };
}

async function pickEach(picking: Picking, commits: readonly Commit[]): Promise<Picks> {
  const steps: Picked['steps'] = [];
  const taken: Commit[] = [];
  const conflicts = new Map<string, Conflict>();
  let tree = await treeOf(picking.repo, picking.onto);
  for (const commit of commits) {
    const applied = await applySelected(picking, tree, commit.parents[0], commit.sha);
    for (const conflict of applied.conflicts) conflicts.set(conflict.path, conflict);
    const isStep =
      applied.tree !== tree || (picking.keepsEmpty && (await isEmpty(picking.repo, commit)));
    if (isStep) steps.push({ commit, tree: applied.tree });
    if (isStep || applied.conflicts.length > 0) taken.push(commit);
    tree = applied.tree;
  }
  return { tree, conflicts: [...conflicts.values()], taken, steps };
}

async function isEmpty(repo: Repository, { sha, parents: [parent] }: Commit): Promise<boolean> {
  return parent !== undefined && (await listChanges(repo, parent, sha)).length === 0;
}

/** The branch's merges, without those of the work that it is stacked on. */
async function ownMerges(
  repo: Repository,
  { merges }: BranchCommits,
  { head, stackedOn }: Selection,
): Promise<Commit[]> {
  if (merges.length === 0 || stackedOn.length === 0) return merges;
  const own = await repo.text(['rev-list', '--merges', head, '--not', ...stackedOn, '--']);
  return merges.filter(({ sha }) => own.includes(sha));
}

/** Adds a step for each merge that holds work, with those files as the net change leaves them. */
async function addEdits(
  repo: Repository,
  picks: Picks,
  merges: readonly EditedMerge[],
  net: Applied,
): Promise<Picks> {
  const steps = [...picks.steps];
  const taken = [...picks.taken];
  let { tree } = picks;
  for (const { commit, paths } of merges) {
    const missing = (await listChanges(repo, net.tree, tree)).filter(({ path }) =>
      paths.includes(path),
    );
    if (missing.length === 0) continue;
    tree = await editTree(repo, tree, missing.map(undo));
    steps.push({ commit, tree });
    taken.push(commit);
  }
  const edited = new Set(merges.flatMap(({ paths }) => paths));
  return { tree, steps, taken, conflicts: net.conflicts.filter(({ path }) => edited.has(path)) };
}

/** Applies the part of a change that is in the selected paths. A root commit has no `from`. */
async function applySelected(
  { repo, wanted, leftOut }: Picking,
  onto: string,
  from: string | undefined,
  to: string,
): Promise<Applied> {
  const start = from ?? (await scratchCommit(repo, await repo.text(['mktree']), []));
  const changes = wanted ? await listChanges(repo, start, to) : [];
  const unwanted = changes.filter(({ path }) => !wanted?.(path));
  for (const { path } of unwanted) leftOut.add(path);
  const end = unwanted.length > 0 ? await editTree(repo, to, unwanted.map(undo)) : to;
  return applyChange(repo, { onto, from: start, to: await scratchCommit(repo, end, [start]) });
}

function undo({ path, oldOid, oldMode }: FileChange): TreeEdit {
  return oldOid ? { path, oid: oldOid, mode: oldMode } : { path, remove: true };
}

/** The fork point with the work that is not the contributor's to land: where the net change starts. */
async function startOfOwnWork(
  repo: Repository,
  fork: string,
  { landed, stacked }: BranchCommits,
): Promise<string> {
  let start = fork;
  for (const { sha, parents } of [...landed, ...stacked]) {
    const [from] = parents;
    if (!from) continue;
    const { tree } =
      from === start ? { tree: sha } : await applyChange(repo, { onto: start, from, to: sha });
    start = tree === sha ? sha : await scratchCommit(repo, tree, []);
  }
  return start;
}

function listSkipped(
  { own, merges, landed, stacked }: BranchCommits,
  chosen: readonly Commit[],
  taken: readonly Commit[],
): Skipped[] {
  const as = (why: Skipped['why'], commits: readonly Commit[]): Skipped[] =>
    commits.map(({ sha, subject }) => ({ sha, subject, why }));
  const unchosen = (commit: Commit): boolean => !chosen.includes(commit);
  const empty = chosen.filter((commit) => !taken.includes(commit));
  return [
    ...as(
      'merge',
      merges.filter((commit) => !taken.includes(commit)),
    ),
    ...as('landed', landed),
    ...as('stacked', stacked.filter(unchosen)),
    ...as('not-chosen', own.filter(unchosen)),
    ...as('empty', empty),
  ];
}
