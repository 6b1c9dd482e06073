import type { DiffLine, Hunk } from '../git/hunks.ts';
import { Bag, isSubstantial, keyOf, wordsOf } from './lines.ts';

export interface Line extends DiffLine {
  key: string;
  /** It says something, and the other side of the file's diff does not have it too. */
  counts: boolean;
}

/** One hunk without context: lines that were replaced by others. Either side may be empty. */
export interface Block {
  /** The first line on each side; for an empty side, the line that follows. */
  oldStart: number;
  newStart: number;
  removed: Line[];
  added: Line[];
}

/** A line that only moved within the file, or was only reformatted, does not count. */
export function blocksOf(hunks: readonly Hunk[]): Block[] {
  const blocks = hunks.map(({ lines }): Block => {
    const all = lines.map((line): Line => {
      const key = keyOf(line.text);
      return { ...line, key, counts: isSubstantial(key) };
    });
    return {
      oldStart: lines[0]?.oldLine ?? 1,
      newStart: lines[0]?.newLine ?? 1,
      removed: all.filter(({ kind }) => kind === '-'),
      added: all.filter(({ kind }) => kind === '+'),
    };
  });
  for (const { removed, added } of blocks) cancelEqualLines(removed, added);
  cancelEqualLines(
    blocks.flatMap(({ removed }) => removed),
    blocks.flatMap(({ added }) => added),
  );
  return blocks;
}

function cancelEqualLines(removed: readonly Line[], added: readonly Line[]): void {
  if (removed.length === 0 || added.length === 0) return;
  const [before, after] = [counted(removed), counted(added)];
  const [keysBefore, keysAfter] = [new Bag(keysOf(before)), new Bag(keysOf(after))];
  for (const line of before) line.counts = !keysAfter.take(line.key);
  for (const line of after) line.counts = !keysBefore.take(line.key);
}

export function counted(lines: readonly Line[]): Line[] {
  return lines.filter(({ counts }) => counts);
}

export function keysOf(lines: readonly Line[]): string[] {
  return lines.map(({ key }) => key);
}

export function wordsIn(lines: readonly DiffLine[]): string[] {
  return lines.flatMap(({ text }) => wordsOf(text));
}

export function textsOf(lines: readonly DiffLine[]): string[] {
  return lines.map(({ text }) => text);
}
