import { diffArrays } from 'diff';
import { diff3Merge } from 'node-diff3';
import { groupBy, uniqueBy } from '../core/collections.ts';
import { type Block, counted, keysOf, type Line } from './blocks.ts';
import { Bag, isSubstantial, similarity, tokensOf, without } from './lines.ts';
import type { Piece } from './reversal.ts';
import type { LineEdits } from './types.ts';

const SAME_LINE = 0.5;
/** Comparing is quadratic in the lines that differ, and no one reads a patch that long. */
export const MAX_CHANGED_LINES = 3000;

/** The edits that cancel these pieces and leave the rest of the change; none if that needs thought. */
export function editsOf(pieces: readonly Piece[]): LineEdits | undefined {
  const parts = pieces.map((piece) => (piece.former ? reword(piece, piece.former) : cancel(piece)));
  return parts.every((part) => part !== undefined) ? combineEdits(parts) : undefined;
}

export function combineEdits(parts: readonly LineEdits[]): LineEdits {
  return {
    drop: parts.flatMap(({ drop }) => drop),
    insert: uniqueBy(
      parts.flatMap(({ insert }) => insert),
      ({ order, text }) => `${order}:${text}`,
    ),
  };
}

/** Untouched lines keep their bytes and endings; new ones take the ending of the first line. */
export function applyEdits(content: Buffer, { drop, insert }: LineEdits): Buffer {
  const lines = content.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? [];
  const ending = lines[0]?.endsWith('\r\n') ? '\r\n' : '\n';
  const dropped = new Set(drop);
  const inserted = groupBy(
    insert.toSorted((a, b) => a.order - b.order),
    ({ before }) => Math.min(before, lines.length + 1),
  );
  const result = [...lines, undefined].flatMap((line, index) => [
    ...(inserted.get(index + 1) ?? []).map(({ text }) => Buffer.from(text).toString('latin1')),
    ...(line === undefined || dropped.has(index + 1) ? [] : [line]),
  ]);
  const text = result.map((line) => (line.endsWith('\n') ? line : line + ending)).join('');
  const endsOpen = lines.at(-1)?.endsWith('\n') === false;
  return Buffer.from(endsOpen ? text.replace(/\r?\n$/, '') : text, 'latin1');
}

/** None if the change is too long, or is also one of encoding or line endings. */
export function editsBetween(from: Buffer, to: Buffer): LineEdits | undefined {
  const linesIn = (content: Buffer): string[] => content.toString().split(/\r?\n/);
  const changes = diffArrays(linesIn(from), linesIn(to), { maxEditLength: MAX_CHANGED_LINES });
  const edits: LineEdits = { drop: [], insert: [] };
  let line = 1;
  for (const { added, removed, value } of changes ?? []) {
    for (const [index, text] of value.entries()) {
      // A fraction is not taken for the number of a base line that other edits insert.
      const order = line + (index + 1) / (value.length + 1);
      if (added) edits.insert.push({ before: line, order, text });
      if (removed) edits.drop.push(line + index);
    }
    if (!added) line += value.length;
  }
  return applyEdits(from, edits).equals(to) ? edits : undefined;
}

/** Merges the commit's edit and the contribution's edit of one line, word by word. */
function reword({ lost: [current], revived: [next] }: Piece, former: Line): LineEdits | undefined {
  if (!current || !next) return undefined;
  const words = ({ text }: Line): string[] => text.trim().match(/[\p{L}\p{N}_$]+|\s+|./gu) ?? [];
  const regions =
    next.key === former.key
      ? [{ ok: words(current) }]
      : diff3Merge(words(next), words(former), words(current));
  if (regions.some(({ ok }) => !ok)) return undefined;
  const indent = /^\s*/.exec(next.text)?.[0];
  const text = indent + regions.flatMap(({ ok }) => ok).join('');
  return { drop: [next.newLine], insert: [{ before: next.newLine, order: current.oldLine, text }] };
}

function cancel({ block, sites, lost, revived, kind, insertAt }: Piece): LineEdits | undefined {
  const written = counted(sites.flatMap(({ added }) => added));
  // Whether the contribution's lines belong inside the `if` or `try` is for a person to say.
  if (nestsLines(block) && written.some((line) => !revived.includes(line))) return undefined;
  if (insertAt !== undefined) {
    const start = (lost[0]?.oldLine ?? 0) - block.added.findIndex(({ counts }) => counts);
    const insert = block.added.map(({ text }, step) => ({
      before: insertAt,
      order: start + step,
      text,
    }));
    return { drop: [], insert };
  }
  // Both sides wrote something here, and only a person can say what it should be.
  if (kind === 'thinned' && sites.some(({ added }) => counted(added).length > 0)) return undefined;
  const wrote = new Bag(without(keysOf(block.added), keysOf(lost)));
  const erased = new Bag(without(keysOf(block.removed), keysOf(revived)));
  return combineEdits(
    sites.map((site) => {
      const dropped = withFiller(site.added, new Set(revived), erased);
      // A neighbour that only gained or lost a comma is still there.
      const staying = new Bag(without(keysOf(site.added), keysOf(dropped)).filter(isSubstantial));
      const kept = withFiller(site.removed, new Set(lost), wrote).filter(
        ({ counts, key }) => counts || !staying.take(key),
      );
      const drop = dropped.map(({ newLine }) => newLine);
      const before = drop[0] ?? placeOf(site, kept);
      return { drop, insert: kept.map(({ oldLine, text }) => ({ before, order: oldLine, text })) };
    }),
  );
}

/** Whether the commit moved lines into a block, or out of one. */
function nestsLines({ removed, added }: Block): boolean {
  const indentOf = ({ text }: Line): number => text.search(/\S/);
  const before = groupBy(removed, ({ key }) => key);
  return added.some(
    (line) =>
      isSubstantial(line.key) &&
      before.get(line.key)?.every((old) => indentOf(old) !== indentOf(line)),
  );
}

/** The chosen lines with the brackets and blank lines beside them that the commit also changed. */
function withFiller(lines: readonly Line[], chosen: ReadonlySet<Line>, filler: Bag): Line[] {
  const taken = lines.map((line) => chosen.has(line));
  const none = !taken.includes(true) && lines.every(({ counts }) => !counts);
  const grow = (index: number, neighbour: number): void => {
    const line = lines[index] as Line;
    if (taken[index] || line.counts || !(none || taken[neighbour])) return;
    taken[index] = filler.take(line.key);
  };
  for (let index = 0; index < lines.length; index++) grow(index, index - 1);
  for (let index = lines.length - 1; index >= 0; index--) grow(index, index + 1);
  return lines.filter((_, index) => taken[index]);
}

/** Lost lines go back after what has become of the line above them. */
function placeOf(site: Block, kept: readonly Line[]): number {
  const above = site.removed.slice(0, Math.max(0, site.removed.indexOf(kept[0] as Line)));
  for (const line of above.toReversed()) {
    const tokens = tokensOf(line.text);
    const heirs = site.added.filter(({ text }) => similarity(tokens, tokensOf(text)) >= SAME_LINE);
    const heir = heirs.find(({ key }) => key === line.key) ?? heirs.at(-1);
    if (heir) return heir.newLine + 1;
  }
  const last = above.length > 0 && kept.at(-1) === site.removed.at(-1);
  return site.newStart + (last ? site.added.length : 0);
}
