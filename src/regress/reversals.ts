import type { FileDiff } from '../git/diff.ts';
import { type Block, blocksOf } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import type { Reversal } from './reversal.ts';
import { readTrails } from './trails.ts';
import { findResurrectedFiles, findStaleCopies, findUndoneFile } from './undone-files.ts';
import { findUndoneLines } from './undone-lines.ts';

export interface Survey {
  reversals: Reversal[];
  /** The contribution's own change, by file. */
  sites: Map<FileDiff, Block[]>;
}

/** Every place where the contribution takes back recent work. Most are ordinary edits. */
export async function surveyReversals(contribution: Contribution): Promise<Survey> {
  const trails = await readTrails(contribution);
  const sites = new Map(contribution.diffs.map((diff) => [diff, blocksOf(diff.hunks)]));
  const sitesOf = (diff: FileDiff): Block[] => sites.get(diff) ?? [];
  const resurrected = await findResurrectedFiles(contribution, trails, sitesOf);
  const inPlace = trails.flatMap((trail) => {
    const whole = findUndoneFile(trail, sitesOf(trail.diff));
    return whole ? [whole] : findUndoneLines(trail, sitesOf(trail.diff));
  });
  const copies = findStaleCopies(contribution, sitesOf).filter(
    ({ diff }) => !resurrected.some((other) => other.diff === diff),
  );
  return { reversals: [...inPlace, ...resurrected, ...copies], sites };
}
