import { groupBy, unique } from '../core/collections.ts';
import type { FileChange } from '../git/diff.ts';
import type { Repository } from '../git/repository.ts';
import { counted, type Line } from './blocks.ts';
import { editsOf } from './line-edits.ts';
import { reapplyVictims } from './reapply.ts';
import type { Piece, Reversal } from './reversal.ts';
import type { Entry, LineEdits, Repair } from './types.ts';

/** Once this many lines around dropped ones are gone too, the place has been rewritten. */
const REWRITE_LINES = 10;

/** How to put back each reversal's work, where that takes no thought. */
export async function findRepairs(
  repo: Repository,
  reversals: readonly Reversal[],
): Promise<Map<Reversal, Repair>> {
  const reapplied = await reapplyVictims(repo, reversals);
  const repairs = new Map<Reversal, Repair>();
  for (const [diff, group] of groupBy(reversals, (reversal) => reversal.diff)) {
    const { before, after } = entriesOf(diff);
    const undone = new Set(group.flatMap(({ lost }) => lost));
    const picked = new Map(group.map((reversal) => [reversal, pickLines(reversal, undone)]));
    for (const reversal of group) {
      const { pieces, original } = reversal;
      if (pieces.length === 0) {
        const to = original?.oid ? { oid: original.oid, mode: diff.newMode } : before;
        repairs.set(reversal, { kind: 'entry', from: after, to });
        continue;
      }
      const rivals = group
        .filter((other) => other !== reversal)
        .flatMap((other) => [reapplied.get(other) ?? [], picked.get(other) ?? []].flat());
      const merged = reapplied.get(reversal);
      // Only picked lines know their order among another commit's at the same place.
      const edits = merged && !touchesAny(merged, rivals) ? merged : picked.get(reversal);
      if (edits && after) repairs.set(reversal, { kind: 'lines', from: after, edits });
    }
  }
  return repairs;
}

function pickLines(
  { pieces, lost, revived }: Reversal,
  undone: ReadonlySet<Line>,
): LineEdits | undefined {
  if (pieces.length === 0) return undefined;
  // Such lines were not UTF-8, so their bytes are not known.
  if ([...lost, ...revived].some(({ text }) => text.includes('\uFFFD'))) return undefined;
  return pieces.some((piece) => hasLostItsPlace(piece, undone)) ? undefined : editsOf(pieces);
}

function hasLostItsPlace({ kind, sites, lost, block }: Piece, undone: ReadonlySet<Line>): boolean {
  if (kind !== 'dropped' && kind !== 'thinned') return false;
  // The destination of moved code has none of the lost lines, and its own removals say nothing.
  const homes = sites.filter(({ removed }) => removed.some((line) => lost.includes(line)));
  const others = counted(homes.flatMap(({ removed }) => removed)).filter(
    (line) => !undone.has(line),
  );
  return others.length >= Math.max(REWRITE_LINES, block.added.length);
}

function touchesAny(edits: LineEdits, others: readonly LineEdits[]): boolean {
  const taken = new Set(others.flatMap(placesOf));
  return placesOf(edits).some((place) => taken.has(place));
}

/** The gaps between lines that are affected: gap N is the one before line N. */
function placesOf({ drop, insert }: LineEdits): number[] {
  return unique([
    ...drop.flatMap((line) => [line, line + 1]),
    ...insert.map(({ before }) => before),
  ]);
}

function entriesOf(change: FileChange): Record<'before' | 'after', Entry | undefined> {
  return {
    before: change.oldOid === undefined ? undefined : { oid: change.oldOid, mode: change.oldMode },
    after: change.newOid === undefined ? undefined : { oid: change.newOid, mode: change.newMode },
  };
}
