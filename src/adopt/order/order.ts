import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { groupBy, sum } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import { mergeCommits } from '../../git/merge.ts';
import type { Repository } from '../../git/repository.ts';
import { mergeBase } from '../../git/revisions.ts';
import { scratchCommit } from '../apply.ts';
import { type Candidate, findStacks } from './stacks.ts';

export interface Placed extends Candidate {
  /** Lines added and removed, without those of the work that it is stacked on. */
  lines: number;
  files: string[];
  subsystem: string;
  /** It shares no file with another and is in no stack. */
  independent: boolean;
  /** Names, the nearest last. */
  stackedOn: string[];
  conflictsWithBase: string[];
}

export interface Ordering {
  order: Placed[];
  /** `first` comes earlier in the order. */
  conflicts: Array<{ first: string; second: string; paths: string[] }>;
  unplaced: Array<{ name: string; reason: string }>;
}

interface Measured extends Omit<Placed, 'independent'> {
  /** The base with this work merged in; its head, where the two conflict. */
  trial: string;
}

/** Folders that hold a repository's parts without being one. */
const CONTAINERS = /^(src|lib|packages|crates|apps|libs|modules|services|internal|pkg|cmd)$/;

/** The order in which to land the candidates, given oldest first, and the pairs that conflict. */
export async function orderCandidates(
  repo: Repository,
  base: string,
  candidates: readonly Candidate[],
): Promise<Ordering> {
  const limit = pLimit(availableParallelism() + 1);
  const unplaced: Ordering['unplaced'] = [];
  const stacks = await findStacks(repo, base, candidates);
  const results = await limit.map(stacks, ([candidate, below]) =>
    measure(repo, base, candidate, below).catch((error: unknown) => {
      if (!(error instanceof GraftError)) throw error;
      unplaced.push({ name: candidate.name, reason: error.message });
    }),
  );
  const measured = results.filter((result) => result !== undefined);
  const sorted = sort(measured);
  const pairs = sorted.flatMap((first, index) =>
    sorted.slice(index + 1).map((second) => ({ first, second })),
  );
  const tried = await limit.map(pairs, async ({ first, second }) => ({
    first: first.name,
    second: second.name,
    paths: await conflictsBetween(repo, first, second),
  }));
  return {
    order: sorted.map((entry) => {
      const { trial: _trial, ...placed } = entry;
      return { ...placed, independent: isIndependent(entry, measured) };
    }),
    conflicts: tried.filter(({ paths }) => paths.length > 0),
    unplaced,
  };
}

/** The same candidates in that order. One that cannot be placed comes last. */
export async function inLandingOrder<T extends Candidate>(
  repo: Repository,
  base: string,
  candidates: readonly T[],
): Promise<T[]> {
  if (candidates.length < 2) return [...candidates];
  const { order, unplaced } = await orderCandidates(repo, base, candidates);
  const names = [...order, ...unplaced].map(({ name }) => name);
  return candidates.toSorted((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
}

async function measure(
  repo: Repository,
  base: string,
  candidate: Candidate,
  below: readonly Candidate[],
): Promise<Measured> {
  const { head } = candidate;
  const from = await mergeBase(repo, below.at(-1)?.head ?? base, head);
  const stat = await repo.text(['diff-tree', '-r', '-z', '--numstat', '--no-renames', from, head]);
  const changes = [...stat.matchAll(/([\d-]+)\t([\d-]+)\t([^\0]+)\0/g)].map(
    ([, added, removed, path = '']) => ({ path, lines: Number(added) + Number(removed) || 1 }),
  );
  const weights = [...groupBy(changes, ({ path }) => subsystemOf(path))].map(([name, group]) => ({
    name,
    lines: sum(group.map(({ lines }) => lines)),
  }));
  const { tree, conflicts } = await mergeCommits(repo, base, head);
  return {
    ...candidate,
    lines: sum(weights.map(({ lines }) => lines)),
    files: changes.map(({ path }) => path),
    subsystem: weights.sort((a, b) => b.lines - a.lines)[0]?.name ?? '.',
    stackedOn: below.map(({ name }) => name),
    conflictsWithBase: conflicts,
    trial: conflicts.length > 0 ? head : await scratchCommit(repo, tree, [base, head]),
  };
}

function subsystemOf(path: string): string {
  const [top = '.', second] = path.split('/').slice(0, -1);
  return second && CONTAINERS.test(top) ? `${top}/${second}` : top;
}

function inOneStack(a: Measured, b: Measured): boolean {
  return a.stackedOn.includes(b.name) || b.stackedOn.includes(a.name);
}

function sharedFiles(a: Measured, b: Measured): string[] {
  const files = new Set(a.files);
  return b.files.filter((path) => files.has(path));
}

function isIndependent(entry: Measured, all: readonly Measured[]): boolean {
  return all.every(
    (other) =>
      other === entry || (!inOneStack(entry, other) && sharedFiles(entry, other).length === 0),
  );
}

function sort(measured: readonly Measured[]): Measured[] {
  const bySize = measured.toSorted((a, b) => a.lines - b.lines);
  const independent = bySize.filter((entry) => isIndependent(entry, measured));
  const entangled = bySize.filter((entry) => !independent.includes(entry));
  const waiting = [...groupBy(entangled, ({ subsystem }) => subsystem).values()].flat();
  const sorted = [...independent];
  while (waiting.length > 0) {
    const ready = waiting.findIndex(
      ({ stackedOn }) => !waiting.some(({ name }) => stackedOn.includes(name)),
    );
    // Pull requests can aim at each other's branches in a circle.
    sorted.push(...waiting.splice(Math.max(ready, 0), 1));
  }
  return sorted;
}

async function conflictsBetween(repo: Repository, a: Measured, b: Measured): Promise<string[]> {
  if (inOneStack(a, b) || sharedFiles(a, b).length === 0) return [];
  const stale = [...a.conflictsWithBase, ...b.conflictsWithBase];
  // One that conflicts with the base would conflict there with anything merged into the base.
  const { conflicts } =
    stale.length > 0
      ? await mergeCommits(repo, a.head, b.head)
      : await mergeCommits(repo, a.trial, b.trial);
  const shared = sharedFiles(a, b);
  return conflicts.filter((path) => shared.includes(path) || !stale.includes(path));
}
