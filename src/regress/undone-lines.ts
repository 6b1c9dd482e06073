import { groupBy, sum, unique } from '../core/collections.ts';
import { isLockFile } from '../core/file-kinds.ts';
import { blame, type Overlap } from './blame.ts';
import { type Block, counted, keysOf, type Line, wordsIn } from './blocks.ts';
import { Bag, isSubstantial, share, without } from './lines.ts';
import type { Piece, Reversal } from './reversal.ts';
import type { Trail } from './trails.ts';
import type { Rule } from './types.ts';
import { findOldValues } from './values.ts';

/** How much of a block must go back for the block to count as undone. */
const MOST = 0.6;
/** So many old lines in a row are no coincidence, wherever in the file they turn up. */
const UNMISTAKABLE_LINES = 4;
/** Lines whose successors keep this share of their words were edited, not dropped. */
const REWORDED = 0.75;
const COMMENT_LEADER = /^(\/\/[/!]?|#|\*|--)/;

/** What each recent commit loses to the contribution's blocks in one file, newest commit first. */
export function findUndoneLines({ diff, steps }: Trail, sites: readonly Block[]): Reversal[] {
  const unclaimed = new Set(counted(sites.flatMap(({ added }) => added)));
  const removedSince = new Bag();
  const undoing = new Set<Line>();
  const reversals: Reversal[] = [];
  for (const { step, overlaps } of blame(sites, steps)) {
    const standing = overlaps.map(
      ({ block }) => counted(block.added).filter(({ key }) => !removedSince.take(key)).length,
    );
    const pieces = overlaps.flatMap((overlap, index) =>
      piecesOf(overlap, standing[index] ?? 0, unclaimed),
    );
    const removed = counted(overlaps.flatMap(({ block }) => block.removed));
    for (const { key } of removed) removedSince.add(key);
    if (pieces.length === 0) continue;

    const lost = pieces.flatMap((piece) => piece.lost);
    const revived = pieces.flatMap((piece) => piece.revived);
    for (const line of [...lost, ...revived]) undoing.add(line);
    const nearby = unique(pieces.flatMap((piece) => piece.sites))
      .flatMap((site) => [...site.removed, ...site.added])
      .filter(({ counts }) => counts);
    reversals.push({
      rule: ruleOf(diff.path, pieces),
      diff,
      victims: [step.commit],
      lost,
      revived,
      pieces,
      formerOid: step.change.oldOid,
      victimOid: step.change.newOid,
      coverage: Math.min(1, share(lost.length + revived.length, sum(standing) + removed.length)),
      purity: share(nearby.filter((line) => undoing.has(line)).length, nearby.length),
    });
  }
  return reversals;
}

/** `standing` counts the block's added lines that the base still has. Claims the revived lines. */
function piecesOf(overlap: Overlap, standing: number, unclaimed: Set<Line>): Piece[] {
  const { block } = overlap;
  const lost = counted(overlap.taken);
  if ((overlap.sites.length === 0 && lost.length === 0) || isOnlyReflowed(block)) return [];
  const old = counted(block.removed);
  const nearby = overlap.sites.flatMap(({ added }) => added).filter((line) => unclaimed.has(line));
  const revived = sameLines(old, nearby);
  const mostlyLost = lost.length >= MOST * standing;
  const mostlyBack =
    revived.length > 0 && revived.length >= Math.min(MOST * old.length, UNMISTAKABLE_LINES);
  const piece = (kind: Piece['kind'], lost: Line[], revived: Line[]): Piece => {
    const lines = new Set([...lost, ...revived]);
    const holdsOne = ({ removed, added }: Block): boolean =>
      removed.some((line) => lines.has(line)) || added.some((line) => lines.has(line));
    for (const line of revived) unclaimed.delete(line);
    return { kind, block, sites: overlap.sites.filter(holdsOne), lost, revived };
  };

  const exact = lost.length === standing && revived.length === old.length;
  if (!exact && lost.length > 0 && mostlyBack && isOnlyRewrapped(overlap)) return [];
  if (mostlyBack && (mostlyLost || revived.length >= UNMISTAKABLE_LINES)) {
    return [piece(lost.length > 0 ? 'swapped' : 'revived', lost, revived)];
  }
  if (lost.length === 0) return [];
  if (old.length === 0) {
    if (!mostlyLost || isReworded(lost, nearby)) return [piece('thinned', lost, [])];
    const dropped = piece('dropped', lost, []);
    const whole =
      lost.length === counted(block.added).length && !keysOf(block.removed).some(isSubstantial);
    return [whole ? { ...dropped, insertAt: crowdedStart(dropped) } : dropped];
  }
  const values = findOldValues(old, lost, unclaimed, nearby);
  const paired = new Set(values.map(({ current }) => current));
  const rest = lost.filter((line) => !paired.has(line));
  return [
    ...values.map(({ former, current, next }) => ({
      ...piece('value', [current], [next]),
      former,
    })),
    ...(rest.length > 0 ? [piece('thinned', rest, [])] : []),
  ];
}

/** A formatter broke the same code, or the same comment, into other lines. */
function isOnlyReflowed({ removed, added }: Block): boolean {
  if (removed.length === 0 || added.length === 0) return false;
  const allComments = [...removed, ...added].every(({ key }) => COMMENT_LEADER.test(key));
  const joined = (lines: readonly Line[]): string =>
    lines
      .map(({ key }) => (allComments ? key.replace(COMMENT_LEADER, '') : key))
      .join('')
      .replace(/[,;]/g, '');
  return joined(removed) === joined(added);
}

/** A list that grows and shrinks again breaks into its old lines, with other items in it. */
function isOnlyRewrapped({ block, sites }: Overlap): boolean {
  const gainOf = (
    blocks: readonly Block[],
    from: 'removed' | 'added',
    to: 'removed' | 'added',
  ): string[] =>
    without(wordsIn(blocks.flatMap((one) => one[to])), wordsIn(blocks.flatMap((one) => one[from])));
  const [gained, shed] = [gainOf([block], 'removed', 'added'), gainOf([block], 'added', 'removed')];
  const standing = [
    ...without(gained, gainOf(sites, 'added', 'removed')),
    ...without(shed, gainOf(sites, 'removed', 'added')),
  ];
  return share(standing.length, gained.length + shed.length) >= MOST;
}

function isReworded(lost: readonly Line[], successors: readonly Line[]): boolean {
  const words = unique(wordsIn(lost));
  const kept = new Set(wordsIn(successors));
  return share(words.filter((word) => kept.has(word)).length, words.length) >= REWORDED;
}

/**
 * Where new lines took the place of a dropped block, git lets the two share brackets and blank
 * lines. The block must then go back whole, where it began.
 */
function crowdedStart({ block, sites, lost: [first] }: Piece): number | undefined {
  const [site] = sites;
  if (!site || !first || sites.every(({ added }) => counted(added).length === 0)) return undefined;
  const shared = block.added.findIndex(({ counts }) => counts) - site.removed.indexOf(first);
  return shared >= 0 ? Math.max(1, site.newStart - shared) : undefined;
}

/** Those of `candidates` that repeat a line of `lines`, each line at most once. */
function sameLines(lines: readonly Line[], candidates: readonly Line[]): Line[] {
  const keys = new Bag(keysOf(lines));
  return candidates.filter(({ key }) => keys.take(key));
}

function ruleOf(path: string, pieces: readonly Piece[]): Rule {
  const kinds = groupBy(pieces, ({ kind }) => kind);
  const swapped = kinds.has('swapped') || kinds.has('value');
  if (swapped && isLockFile(path)) return 'dependency-rolled-back';
  if (kinds.has('swapped')) return 'change-undone';
  if (kinds.has('value')) return 'value-restored';
  if (kinds.has('revived')) return kinds.has('dropped') ? 'change-undone' : 'code-resurrected';
  return 'addition-dropped';
}
