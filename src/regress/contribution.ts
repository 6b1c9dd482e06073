import type { RegressSettings } from '../config/regress-defaults.ts';
import { type Commit, listCommits } from '../git/commits.ts';
import { type FileDiff, readDiff } from '../git/diff.ts';
import { mergeCommits } from '../git/merge.ts';
import type { Repository } from '../git/repository.ts';
import { isShallow, mergeBase, treeOf } from '../git/revisions.ts';
import { Gaps } from './gaps.ts';
import { DAY_SECONDS, type Landed, readLanded } from './history.ts';

/** Everything that the checks know of the work under test and of the base beneath it. */
export interface Contribution {
  repo: Repository;
  base: string;
  head: string;
  settings: RegressSettings;
  mergeBase: string;
  /** Where the branch first left the base, before any merge from it. */
  fork: string;
  /** What would land. */
  tree: string;
  conflicts: string[];
  /** Of `base..head`, newest first. */
  commits: Commit[];
  /** From the base to `tree`, without context lines. */
  diffs: FileDiff[];
  /** The base's recent work, newest first. */
  landed: Landed[];
  /** How many commits of `landed` came after the branch first left the base. */
  landedSinceFork: number;
  /** Whether a path is neither ignored nor conflicted. */
  covers(path: string): boolean;
  gaps: Gaps;
}

export interface Range {
  base: string;
  head: string;
  settings: RegressSettings;
  /** The base's latest commits, where the caller has read them already. */
  latest?: Landed[];
}

export async function readContribution(repo: Repository, range: Range): Promise<Contribution> {
  const { base, head, settings } = range;
  const gaps = new Gaps();
  const ownCommits = listCommits(repo, ['--topo-order', head, `^${base}`, '--']);
  const [commits, landing, history, isIgnored] = await Promise.all([
    ownCommits,
    ownCommits.then((own) => readLanding(repo, range, own)),
    readRecentWork(repo, range, ownCommits, gaps),
    matcherOf(settings.ignore),
  ]);
  const conflicted = new Set(landing.conflicts);
  const covers = (path: string): boolean => !conflicted.has(path) && !isIgnored(path);
  const diffs = landing.diffs.filter(({ path }) => covers(path));
  for (const path of conflicted) if (!isIgnored(path)) gaps.add(path, 'conflict');
  for (const { path, unread } of diffs) if (unread === 'missing') gaps.add(path, unread);
  const fork = forkOf(base, commits);
  return { repo, base, head, settings, fork, commits, ...landing, diffs, ...history, covers, gaps };
}

async function matcherOf(globs: readonly string[]): Promise<(path: string) => boolean> {
  if (globs.length === 0) return () => false;
  return (await import('../core/globs.ts')).globMatcher(globs);
}

async function readLanding(
  repo: Repository,
  { base, head }: Range,
  commits: readonly Commit[],
): Promise<Pick<Contribution, 'mergeBase' | 'tree' | 'conflicts' | 'diffs'>> {
  const diffTo = (to: string): Promise<FileDiff[]> => readDiff(repo, base, to, { context: 0 });
  if (commits.some(({ parents }) => parents.includes(base))) {
    const [tree, diffs] = await Promise.all([treeOf(repo, head), diffTo(head)]);
    return { mergeBase: base, tree, conflicts: [], diffs };
  }
  const common = await mergeBase(repo, base, head);
  const merge = await mergeCommits(repo, base, head);
  return { mergeBase: common, ...merge, diffs: await diffTo(merge.tree) };
}

async function readRecentWork(
  repo: Repository,
  { base, settings, latest: known }: Range,
  ownCommits: Promise<Commit[]>,
  gaps: Gaps,
): Promise<Pick<Contribution, 'landed' | 'landedSinceFork'>> {
  const [latest, landedSinceFork] = await Promise.all([
    known ?? readLanded(repo, base, settings.lookbackCommits),
    ownCommits.then((own) => countSinceFork(repo, base, own)),
  ]);
  const all =
    landedSinceFork > latest.length ? await readLanded(repo, base, landedSinceFork) : latest;
  const oldest = (all[0]?.time ?? 0) - settings.lookbackDays * DAY_SECONDS;
  const last = all.findLastIndex(({ time, depth }) => time >= oldest || depth < landedSinceFork);
  const recent = all.slice(0, last + 1);
  if (recent.at(-1)?.parents.length === 0 && (await isShallow(repo))) gaps.add('.', 'shallow');
  // A first commit, real or the edge of a shallow clone, only seems to add every file.
  return { landed: recent.filter(({ parents }) => parents.length > 0), landedSinceFork };
}

function forkOf(base: string, own: readonly Commit[]): string {
  return own.at(-1)?.parents[0] ?? base;
}

async function countSinceFork(repo: Repository, base: string, own: Commit[]): Promise<number> {
  const fork = forkOf(base, own);
  if (fork === base) return 0;
  return Number(await repo.text(['rev-list', '--count', '--first-parent', base, `^${fork}`, '--']));
}
