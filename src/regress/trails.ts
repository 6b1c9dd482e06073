import { posix } from 'node:path';
import pLimit from 'p-limit';
import { chunk, groupBy, unique } from '../core/collections.ts';
import type { FileChange, FileDiff } from '../git/diff.ts';
import { type Hunk, parseHunks } from '../git/hunks.ts';
import { blobSizes, MODES } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import type { Contribution } from './contribution.ts';
import type { Landed } from './history.ts';

/** What one recent commit did to a file. */
export interface Step {
  commit: Landed;
  change: FileChange;
  /** Absent where the lines were not read. */
  hunks?: Hunk[];
}

/** A file that the contribution changes, with its recent past, newest first. */
export interface Trail {
  diff: FileDiff;
  steps: Step[];
}

/** How much of one file's past is read by line. Whole versions are compared further back. */
const MAX_TRAIL_BYTES = 8 * 1024 * 1024;
const FILES_PER_PROCESS = 100;
const PROCESSES = 4;
const PATCHES = [
  ...['diff-tree', '--stdin', '-r', '--no-commit-id', '--patch', '--unified=0', '--full-index'],
  ...['--find-renames', '--no-ext-diff', '--no-textconv', '--text'],
];

export async function readTrails(contribution: Contribution): Promise<Trail[]> {
  const allSteps = contribution.landed.flatMap((commit) =>
    commit.changes.map((change): Step => ({ commit, change })),
  );
  const byPath = groupBy(allSteps, ({ change }) => change.path);
  const trails = contribution.diffs
    .map((diff) => ({ diff, steps: follow(byPath, diff.oldPath) }))
    .filter(({ steps }) => steps.length > 0);
  for (const { diff } of trails) {
    if (diff.unread === 'too-large') contribution.gaps.add(diff.path, diff.unread);
  }
  const batches = await batchReadableSteps(contribution, trails);
  await pLimit(PROCESSES).map(batches, (steps) => fillHunks(contribution.repo, steps));
  return trails;
}

function follow(byPath: Map<string, Step[]>, path: string, fromDepth = 0): Step[] {
  const steps: Step[] = [];
  for (const { commit, change } of byPath.get(path) ?? []) {
    if (commit.depth < fromDepth) continue;
    const source = change.status === 'added' ? movedFrom(commit, change) : undefined;
    if (source) {
      const { oldPath, oldMode, oldOid } = source;
      const move: FileChange = { ...change, status: 'renamed', oldPath, oldMode, oldOid };
      return [...steps, { commit, change: move }, ...follow(byPath, oldPath, commit.depth + 1)];
    }
    steps.push({ commit, change });
  }
  return steps;
}

/** A move is told without reading blobs: by equal content, or by a name that only one file had. */
function movedFrom(commit: Landed, added: FileChange): FileChange | undefined {
  const deleted = commit.changes.filter(({ status }) => status === 'deleted');
  const same = deleted.find(({ oldOid }) => oldOid === added.newOid);
  if (same) return same;
  const { name } = posix.parse(added.path);
  const namesakes = deleted.filter(({ path }) => posix.parse(path).name === name);
  return namesakes.length === 1 ? namesakes[0] : undefined;
}

/**
 * Git compares every path of a batch in every commit of it, and stops at a missing blob. So a trail
 * that is cut short, by its size or by such a blob, is read alone.
 */
async function batchReadableSteps(
  { repo, gaps }: Contribution,
  trails: readonly Trail[],
): Promise<Step[][]> {
  const edited = trails.filter(({ diff }) => isEditedText(diff));
  const oids = unique(edited.flatMap(({ steps }) => steps.flatMap(blobsOf)));
  const sizes = await blobSizes(repo, oids);
  const sizeOf = new Map(oids.map((oid, index) => [oid, sizes[index]]));
  const whole: Step[][] = [];
  const cut: Step[][] = [];
  for (const { diff, steps } of edited) {
    let bytes = 0;
    const end = steps.findIndex((step) => {
      const own = blobsOf(step).map((oid) => sizeOf.get(oid));
      if (own.includes(undefined)) gaps.add(diff.path, 'missing-version');
      bytes += own[0] ?? 0;
      return own.includes(undefined) || bytes > MAX_TRAIL_BYTES;
    });
    if (end === -1) whole.push(steps);
    else if (end > 0) cut.push(steps.slice(0, end));
  }
  return [...cut, ...chunk(whole, FILES_PER_PROCESS).map((group) => group.flat())];
}

function blobsOf({ change }: Step): string[] {
  return [
    ...(change.oldOid && change.oldMode !== MODES.submodule ? [change.oldOid] : []),
    ...(change.newOid && change.newMode !== MODES.submodule ? [change.newOid] : []),
  ];
}

async function fillHunks(repo: Repository, steps: readonly Step[]): Promise<void> {
  const paths = unique(steps.flatMap(({ change }) => [change.oldPath, change.path]));
  const pairs = unique(steps.map(({ commit }) => `${commit.sha} ${commit.parents[0]}\n`));
  const output = await repo.text([...PATCHES, '--', ...paths.map((path) => `:(literal)${path}`)], {
    input: pairs.join(''),
  });
  const patches = new Map(
    output.split('\ndiff --git ').map((patch) => {
      const [, from, to] = /^index (?:0+|(\w+))\.\.(?:0+\b|(\w+))/m.exec(patch) ?? [];
      return [`${from}..${to}`, patch];
    }),
  );
  for (const step of steps) {
    const { oldOid, newOid } = step.change;
    const patch = oldOid === newOid ? '' : patches.get(`${oldOid}..${newOid}`);
    if (patch !== undefined) step.hunks = parseHunks(patch);
  }
}

function isEditedText({ hunks, status, oldMode, newMode }: FileDiff): boolean {
  return hunks.length > 0 && status !== 'added' && ![oldMode, newMode].includes(MODES.submodule);
}
