import { groupBy } from '../core/collections.ts';
import { type Block, blocksOf, counted, type Line } from './blocks.ts';
import type { Step } from './trails.ts';

/** One block of a recent commit, and where the contribution runs into it. */
export interface Overlap {
  block: Block;
  /** The lines that it added and that the contribution removes. */
  taken: Line[];
  /** The contribution's blocks at the same place. */
  sites: Block[];
}

export interface BlamedStep {
  step: Step;
  overlaps: Overlap[];
}

/** Git may slide a hunk by a few lines where the lines around it repeat. */
const SLACK = 3;

/** Walks the contribution's blocks back through a file's past, as `git blame` does with lines. */
export function blame(sites: readonly Block[], steps: readonly Step[]): BlamedStep[] {
  let lines = sites.flatMap(({ removed }) => removed.map((line) => ({ line, at: line.oldLine })));
  const spans = sites.map((site) => ({
    site,
    from: site.oldStart,
    to: site.oldStart + site.removed.length,
  }));
  const blamed: BlamedStep[] = [];
  for (const step of steps) {
    if (!step.hunks) break;
    const blocks = blocksOf(step.hunks);
    const overlaps = blocks.map(
      (block): Overlap => ({
        block,
        taken: [],
        sites: spans
          .filter(({ from, to }) => from <= endOf(block) + SLACK && to >= block.newStart - SLACK)
          .map(({ site }) => site),
      }),
    );
    lines = handBack(lines, overlaps);
    for (const span of spans) {
      span.from = positionBefore(blocks, span.from, 'start');
      span.to = positionBefore(blocks, span.to, 'end');
    }
    blamed.push({ step, overlaps });
    if (step.change.status === 'added') break;
  }
  return blamed;
}

interface Tracked {
  line: Line;
  at: number;
}

/** Gives a commit the lines that it wrote, and returns the others at their earlier positions. */
function handBack(lines: readonly Tracked[], overlaps: readonly Overlap[]): Tracked[] {
  const blocks = overlaps.map(({ block }) => block);
  const removed = blocks.flatMap((block) => block.removed);
  const written = new Set(counted(blocks.flatMap((block) => block.added)));
  const origins = groupBy(
    removed.filter(({ counts }) => !counts),
    ({ key }) => key,
  );
  return lines.flatMap(({ line, at }) => {
    const overlap = overlaps[indexAt(blocks, at)];
    const added = overlap?.block.added[at - overlap.block.newStart];
    if (!overlap || !added) return [{ line, at: positionBefore(blocks, at, 'start') }];
    const origin = line.counts && !written.has(added) && origins.get(added.key)?.shift();
    if (origin) return [{ line, at: origin.oldLine }];
    overlap.taken.push(line);
    return [];
  });
}

function positionBefore(blocks: readonly Block[], position: number, edge: 'start' | 'end'): number {
  const block = blocks[indexAt(blocks, position)];
  if (!block) return position;
  const oldEnd = block.oldStart + block.removed.length;
  if (position >= endOf(block)) return oldEnd + position - endOf(block);
  return edge === 'start' ? block.oldStart : oldEnd;
}

/** The last block that starts at or before a line, or -1. */
function indexAt(blocks: readonly Block[], position: number): number {
  let [low, high] = [0, blocks.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((blocks[middle] as Block).newStart <= position) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function endOf(block: Block): number {
  return block.newStart + block.added.length;
}
