import { isCode, isGeneratedPath, isTestData, isVendored } from '../../core/file-kinds.ts';
import { truncate } from '../../core/text.ts';
import { readDiff } from '../../git/diff.ts';
import type { Repository } from '../../git/repository.ts';
import type { Check } from './must-haves.ts';

const UNFINISHED = [
  /(\/\/|#|\/\*|^\s*\*|--|<!--)\s*(TODO|FIXME|XXX|HACK)\b/,
  /(\/\/|#|\/\*)\s*(placeholder|stub|implement (me|this|later))\b/i,
  /\b(throw|raise|panic)\b.{0,40}(not ?(yet )?implemented|unimplemented)/i,
  /\b(todo|unimplemented)!\(/,
];
const MAX_REPORTED = 20;

/** Marks of unfinished work among the lines that `from..to` adds. */
export async function findStubs(repo: Repository, from: string, to: string): Promise<Check[]> {
  const diffs = (await readDiff(repo, from, to, { context: 0 })).filter(
    ({ path }) => isCode(path) && !isVendored(path) && !isGeneratedPath(path) && !isTestData(path),
  );
  const checks = diffs.flatMap(({ path, hunks, unread }): Check[] => {
    if (unread)
      return [
        {
          kind: 'stub',
          subject: path,
          result: 'unknown',
          detail: `It was not scanned (${unread}).`,
        },
      ];
    const lines = hunks.flatMap((hunk) => hunk.lines);
    const moved = new Set(lines.filter(({ kind }) => kind === '-').map(({ text }) => text.trim()));
    return lines
      .filter(
        ({ kind, text }) =>
          kind === '+' && !moved.has(text.trim()) && UNFINISHED.some((mark) => mark.test(text)),
      )
      .map(({ newLine, text }) => ({
        kind: 'stub',
        subject: `${path}:${newLine}`,
        result: 'fail',
        detail: `Unfinished: \`${truncate(text.trim(), 160)}\``,
      }));
  });
  return checks.slice(0, MAX_REPORTED);
}
