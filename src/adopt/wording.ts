import { groupBy } from '../core/collections.ts';
import type { Finding } from '../core/finding.ts';
import { count, listSome, shortSha } from '../core/text.ts';
import type { Skipped } from './pick.ts';
import type { Part } from './types.ts';

// Plain sentences, with `code spans`, that the terminal and GitHub share.

const SKIPPED: Record<Skipped['why'], string> = {
  merge: 'merges',
  landed: 'already on the base',
  stacked: 'part of the work that it is stacked on',
  'not-chosen': 'not chosen',
  empty: 'nothing left to apply',
};

export function hasCommit({ commit, onto }: Pick<Part, 'commit' | 'onto'>): boolean {
  return commit !== onto;
}

export function describeOutcome(part: Part): string {
  const { taken, method, remaining, restored, leftOut, onlyInMerges } = part;
  const commits = count(taken.length, 'commit');
  if (hasCommit(part)) {
    return method === 'net'
      ? `Its ${commits} could not be picked cleanly, so the net change was applied with a three-way merge.`
      : `Picked ${commits}.`;
  }
  if (remaining.length > 0) return 'Nothing could be committed: all of it needs work by hand.';
  if (restored.length > 0) return 'Nothing to adopt: it only undoes work of the base.';
  if (leftOut.length > 0) return 'Nothing to adopt: it has nothing new in the chosen paths.';
  if (onlyInMerges.length > 0) return 'Nothing to adopt outside its merge commits.';
  return 'Nothing to adopt: the base already has all of its changes.';
}

export function describeOmissions({ skipped, leftOut, onlyInMerges }: Part): string[] {
  const paths = (list: readonly string[]): string => listSome(list.map(quoted), 10);
  const commits = [...groupBy(skipped, ({ why }) => why)].map(([why, group]) => {
    const shas = group.map(({ sha }) => shortSha(sha));
    return `Left out, ${SKIPPED[why]}: ${listSome(shas, 10)}.`;
  });
  return [
    ...commits,
    leftOut.length > 0 && `Left out, outside the chosen paths: ${paths(leftOut)}.`,
    onlyInMerges.length > 0 && `Left out, what its merge commits change in ${paths(onlyInMerges)}.`,
  ].filter((line) => line !== false);
}

export function describeTests({ name, tests }: Part): string {
  if (tests.status === 'not-run') return `Tests have not run. ${tests.reason}`;
  if (tests.status === 'passed') return `Tests passed: ${quoted(tests.command)}.`;
  const { command, failedBefore, blastRadius, failsWith } = tests;
  return [
    `Tests failed: ${quoted(command)}.`,
    failedBefore && `They failed before ${name} too.`,
    failsWith && `${failsWith} and ${name} each pass alone, and fail together.`,
    blastRadius.length > 0 &&
      `Blast radius, outside the files that it touches: ${listSome(blastRadius.map(quoted), 20)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function describeCredit({ people: [author, ...others], tier, method }: Part): string {
  if (tier === 'direct' && method === 'commits') return 'The commits keep their authors.';
  const names = others.map(({ name }) => name).join(', ');
  return `Author: ${author?.name}.${names && ` Co-authored by ${names}.`}`;
}

/** What remains, then what was restored, which no longer blocks. */
export function findingsOf({ remaining, restored }: Part): Array<Finding & { restored?: true }> {
  return [
    ...remaining,
    ...restored.map((finding) => ({
      ...finding,
      severity: 'consider' as const,

      restored: true as const,
    })),
  ];
}

function quoted(text: string): string {
  return `\`${text}\``;
}
