import { chunk } from '../../core/collections.ts';
import { splitLines, truncate } from '../../core/text.ts';
import type { FileDiff } from '../../git/diff.ts';
import type { Hunk } from '../../git/hunks.ts';
import { readTexts } from '../../git/objects.ts';
import type { Change } from '../change.ts';

/** A file's diff as the model reads it, or one part of a long one. */
export interface Excerpt {
  path: string;
  text: string;
}

/** Lines shown around a hunk, beyond git's three. */
const EXTRA_CONTEXT = { before: 9, after: 5 };
const MAX_LINE = 1000;
const FILES_AT_ONCE = 100;

export async function excerptsOf(
  change: Change,
  files: readonly FileDiff[],
  maxCharacters: number,
): Promise<Excerpt[]> {
  const excerpts: Excerpt[] = [];
  const whole = new Map(change.files.map((file) => [file.path, file.hunks]));
  for (const batch of chunk(files, FILES_AT_ONCE)) {
    const edited = batch.filter(({ oldOid, newOid }) => oldOid && newOid).map(({ path }) => path);
    const texts = await readTexts(change.repo, change.head, edited);
    for (const file of batch) {
      const rows = rowsOf(file, whole.get(file.path) ?? [], splitLines(texts.get(file.path) ?? ''));
      const parts = splitRows(rows, maxCharacters);
      excerpts.push(
        ...parts.map((part, index) => ({
          path: file.path,
          text: `${headingOf(file, index)}\n${part}`,
        })),
      );
    }
  }
  return excerpts;
}

function headingOf({ path, oldPath, status, oldMode, newMode }: FileDiff, part: number): string {
  const notes = [
    status === 'renamed' ? `renamed from ${oldPath}` : status,
    status === 'modified' && oldMode !== newMode && `mode ${oldMode} to ${newMode}`,
    part > 0 && 'continued',
  ];
  return `=== ${path} (${notes.filter(Boolean).join(', ')})`;
}

function rowsOf(file: FileDiff, allHunks: readonly Hunk[], lines: readonly string[]): string[] {
  const unchanged = (first: number, last: number): string[] =>
    lines.slice(first - 1, Math.max(0, last)).map((text, offset) => row(first + offset, ' ', text));
  let shownUpTo = 0;
  return file.hunks.flatMap((hunk) => {
    // Extra lines stop at the next hunk, shown or not, so a changed line never passes as unchanged.
    const index = allHunks.indexOf(hunk);
    const [previous, next] = [allHunks[index - 1], allHunks[index + 1]];
    const floor = Math.max(shownUpTo, previous ? lastLineOf(previous) : 0) + 1;
    const first = Math.max(floor, hunk.newStart - EXTRA_CONTEXT.before);
    const last = Math.min(
      lastLineOf(hunk) + EXTRA_CONTEXT.after,
      (next?.newStart ?? Number.POSITIVE_INFINITY) - 1,
    );
    const gap = first > shownUpTo + 1 ? [`@@ ${hunk.heading}`] : [];
    shownUpTo = last;
    return [
      ...gap,
      ...unchanged(first, hunk.newStart - 1),
      ...hunk.lines.map(({ kind, newLine, text }) =>
        row(kind === '-' ? undefined : newLine, kind, text),
      ),
      ...unchanged(lastLineOf(hunk) + 1, last),
    ];
  });
}

function lastLineOf({ newStart, newCount }: Hunk): number {
  return newStart + Math.max(0, newCount - 1);
}

function row(line: number | undefined, sign: string, text: string): string {
  return `${line ?? ''}${sign} ${truncate(text, MAX_LINE)}`;
}

function splitRows(rows: readonly string[], maxCharacters: number): string[] {
  const parts = [''];
  for (const text of rows) {
    if ((parts.at(-1)?.length ?? 0) + text.length > maxCharacters) parts.push('');
    parts[parts.length - 1] += `${text}\n`;
  }
  return parts;
}
