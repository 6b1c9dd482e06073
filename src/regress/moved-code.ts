import { groupBy } from '../core/collections.ts';
import type { FileDiff } from '../git/diff.ts';
import { type Block, counted, keysOf, type Line } from './blocks.ts';
import { isSubstantial, similarity, tokensOf } from './lines.ts';
import type { Piece, Reversal } from './reversal.ts';

interface Place {
  diff: FileDiff;
  site: Block;
  line: Line;
}

/** A shorter line turns up in unrelated code by chance. */
const DISTINCTIVE_LENGTH = 20;
const SAME_LINE = 0.5;

/**
 * Code that the contribution moves from a stale copy: at its new place it has the line that a
 * recent commit replaced, or a hole where that commit added lines.
 */
export function findStaleMoves(
  reversals: readonly Reversal[],
  sites: ReadonlyMap<FileDiff, Block[]>,
): Reversal[] {
  const places = [...sites].flatMap(([diff, blocks]) =>
    blocks.flatMap((site) => site.added.map((line): Place => ({ diff, site, line }))),
  );
  const arrivals = groupBy(places, ({ line }) => line.key);
  const departures = new Set(
    [...sites.values()].flat().flatMap(({ removed }) => removed.map(({ key }) => key)),
  );
  return reversals.flatMap((reversal) => {
    const found = reversal.pieces
      .filter(({ lost }) => !lost.some(({ key }) => arrivals.has(key)))
      .flatMap((piece) =>
        piece.kind === 'dropped' ? hole(piece, arrivals) : oldLines(piece, arrivals, departures),
      )
      .filter(({ diff }) => diff !== reversal.diff);
    return [...groupBy(found, ({ diff }) => diff)].map(([diff, group]): Reversal => {
      const pieces = group.map(({ piece }) => piece);
      const lost = pieces.flatMap((piece) => piece.lost);
      return {
        ...reversal,
        rule: 'stale-copy',
        diff,
        lost,
        revived: pieces.flatMap((piece) => piece.revived),
        pieces,
        coverage: Math.min(1, (reversal.coverage * 2 * lost.length) / reversal.lost.length),
        purity: 1,
        original: { path: reversal.diff.oldPath, oid: reversal.diff.oldOid },
      };
    });
  });
}

type Arrivals = ReadonlyMap<string, Place[]>;
type Found = { diff: FileDiff; piece: Piece };

function oldLines(piece: Piece, arrivals: Arrivals, departures: ReadonlySet<string>): Found[] {
  if (piece.kind !== 'thinned') return [];
  const unpaired = new Set(piece.lost);
  return counted(piece.block.removed).flatMap((former): Found[] => {
    const place = arrivals.get(former.key)?.find(({ site }) => cameWithNeighbours(piece, site));
    if (!place || former.key.length < DISTINCTIVE_LENGTH || departures.has(former.key)) return [];
    const tokens = tokensOf(former.text);
    const current = [...unpaired].find(
      ({ text }) => similarity(tokens, tokensOf(text)) >= SAME_LINE,
    );
    if (!current) return [];
    unpaired.delete(current);
    const { diff, site, line } = place;
    const value: Piece = {
      ...piece,
      kind: 'value',
      sites: [site],
      lost: [current],
      revived: [line],
      former,
    };
    return [{ diff, piece: value }];
  });
}

/** One equal line is no move: something else must have come along from the same place. */
function cameWithNeighbours({ sites }: Piece, destination: Block): boolean {
  const arrived = new Set(keysOf(destination.added).filter(isSubstantial));
  return sites.some(({ removed }) => removed.some(({ key }) => arrived.has(key)));
}

/** The lines above and below the lost ones have moved, and are now next to each other. */
function hole(piece: Piece, arrivals: Arrivals): Found[] {
  const lines = piece.sites[0]?.removed.filter(({ key }) => isSubstantial(key)) ?? [];
  const above = lines[lines.indexOf(piece.lost[0] as Line) - 1];
  const last = lines.indexOf(piece.lost.at(-1) as Line);
  const below = last === -1 ? undefined : lines[last + 1];
  if (!above || !below || above.key.length + below.key.length < DISTINCTIVE_LENGTH) return [];
  for (const { diff, site, line } of arrivals.get(above.key) ?? []) {
    const next = site.added.find(
      ({ newLine, key }) => newLine > line.newLine && isSubstantial(key),
    );
    if (next?.key !== below.key) continue;
    const offset = piece.block.added.findIndex(({ counts }) => counts);
    const gap = (piece.lost[0] as Line).oldLine - offset - above.oldLine;
    const insertAt = Math.min(next.newLine, line.newLine + Math.max(1, gap));
    return [{ diff, piece: { ...piece, sites: [site], insertAt } }];
  }
  return [];
}
