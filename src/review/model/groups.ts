import { posix } from 'node:path';
import { groupBy, sum } from '../../core/collections.ts';
import { isCode, isTest } from '../../core/file-kinds.ts';
import { estimateTokens } from '../../core/text.ts';
import type { Excerpt } from './excerpts.ts';

export const GROUP_CHARACTERS = 60_000;
/** The prompt, the project's rules and the report, on top of a group's diff. */
const OVERHEAD_TOKENS = 6000;
/** The rest of the budget is for tool calls and second opinions. */
const SHARE_FOR_DIFFS = 0.5;

export type Group = Excerpt[];

/** Packs excerpts into groups of related files: a test goes with its source, neighbours together. */
export function groupExcerpts(excerpts: readonly Excerpt[]): Group[] {
  const sources = groupBy(
    excerpts.filter(({ path }) => !isTest(path)),
    ({ path }) => stemOf(path),
  );
  const homeOf = (path: string): string =>
    (isTest(path) && sources.get(stemOf(path))?.[0]?.path) || path;
  const families = [...groupBy(excerpts, ({ path }) => homeOf(path))].sort(([a], [b]) =>
    a < b ? -1 : 1,
  );
  const groups: Group[] = [];
  let room = 0;
  for (const [, family] of families) {
    if (sizeOf(family) > room) room = 0;
    for (const excerpt of family) {
      if (excerpt.text.length > room) {
        groups.push([]);
        room = GROUP_CHARACTERS;
      }
      groups.at(-1)?.push(excerpt);
      room -= excerpt.text.length;
    }
  }
  return groups;
}

/** Spends the budget on sensitive files first, then on source, then on the rest. */
export function fitBudget(
  groups: readonly Group[],
  tokens: number,
  sensitivePaths: ReadonlySet<string>,
): { affordable: Group[]; cut: Group[] } {
  const weightOf = (path: string): number =>
    sensitivePaths.has(path) ? 2 : Number(isCode(path) && !isTest(path));
  const priority = (group: Group): number => Math.max(...group.map(({ path }) => weightOf(path)));
  const result: { affordable: Group[]; cut: Group[] } = { affordable: [], cut: [] };
  let remaining = tokens * SHARE_FOR_DIFFS;
  for (const group of groups.toSorted((a, b) => priority(b) - priority(a))) {
    const cost = sum(group.map(({ text }) => estimateTokens(text))) + OVERHEAD_TOKENS;
    // The first is always tried: if even that is too much, the agent says so.
    const fits = cost <= remaining || result.affordable.length === 0;
    if (fits) remaining -= cost;
    (fits ? result.affordable : result.cut).push(group);
  }
  return result;
}

function stemOf(path: string): string {
  return posix
    .basename(path)
    .replace(/\..*/, '')
    .replace(/^test_|[_-](test|spec)s?$|Tests?$/, '');
}

function sizeOf(excerpts: readonly Excerpt[]): number {
  return sum(excerpts.map(({ text }) => text.length));
}
