import { groupBy, uniqueBy } from '../core/collections.ts';
import type { FileDiff } from '../git/diff.ts';
import { type Block, blocksOf } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { findStaleMoves } from './moved-code.ts';
import type { Reversal } from './reversal.ts';
import type { Trail } from './trails.ts';
import { findResurrectedFiles, findStaleCopies, findUndoneFile } from './undone-files.ts';
import { findUndoneFlow } from './undone-flow.ts';
import { findUndoneLines } from './undone-lines.ts';

export interface Survey {
  reversals: Reversal[];
  trails: readonly Trail[];
  /** The contribution's own change, by file. */
  sites: Map<FileDiff, Block[]>;
}

/** Every place where the contribution takes back recent work. Most are ordinary edits. */
export async function surveyReversals(
  contribution: Contribution,
  trails: readonly Trail[],
): Promise<Survey> {
  const sites = new Map(contribution.diffs.map((diff) => [diff, blocksOf(diff.hunks)]));
  const sitesOf = (diff: FileDiff): Block[] => sites.get(diff) ?? [];
  const resurrected = await findResurrectedFiles(contribution, trails, sitesOf);
  const byLine = trails.flatMap((trail) => findUndoneLines(trail, sitesOf(trail.diff)));
  const whole = uniqueBy(
    [
      ...trails.flatMap((trail) => findUndoneFile(trail, sitesOf(trail.diff)) ?? []),
      ...resurrected,
      ...findStaleCopies(contribution, sitesOf),
    ],
    ({ diff }) => diff,
  );
  const settled = new Set(whole.map(({ diff }) => diff));
  const byFlow = trails.flatMap((trail) => findUndoneFlow(trail, sitesOf(trail.diff)) ?? []);
  const partial = [...byLine, ...byFlow, ...findStaleMoves(byLine, sites)].filter(
    ({ diff }) => !settled.has(diff) && diff.status !== 'deleted',
  );
  const groups = groupBy(partial, ({ victims, diff }) => `${victims[0].sha} ${diff.path}`);
  return {
    reversals: [...whole, ...[...groups.values()].map((group) => group.reduce(join))],
    trails,
    sites,
  };
}

/** One commit's code may move into a file from several others. */
function join(first: Reversal, second: Reversal): Reversal {
  const known = new Set(first.revived);
  const more = second.pieces.filter(({ revived }) => !revived.some((line) => known.has(line)));
  return {
    ...(first.coverage >= second.coverage ? first : second),
    lost: [...first.lost, ...more.flatMap(({ lost }) => lost)],
    revived: [...first.revived, ...more.flatMap(({ revived }) => revived)],
    pieces: [...first.pieces, ...more],
  };
}
