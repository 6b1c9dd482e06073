import { sum } from '../../core/collections.ts';
import { isCode, isTest } from '../../core/file-kinds.ts';
import { count, listSome } from '../../core/text.ts';
import type { FileDiff } from '../../git/diff.ts';
import { addedLines, type DiffLine, removedLines } from '../../git/hunks.ts';
import { listFiles } from '../../git/objects.ts';
import type { Rule } from './rule.ts';

const NOT_THE_PRODUCT =
  /(^|\/)(examples?|samples?|demos?|docs?|scripts?|tools|utils\/scripts|bench(es|marks?)?|playgrounds?|sites?|\.[\w-]+)\/|\.(config|stories|d)\.\w+$|(^|\/)(setup|conf)\.py$/;
const NOT_LOGIC =
  /^\s*(\/[/*]|\*|#|<!--|"""|(import|from|use|using|package|pub use|export \*) |\W*$)/;
const INLINE_TEST = /#\[(cfg\(test\)|(\w+::)?test\b)|\bmod tests?\b/;
/** From this many new lines on, the lack of a test is more than a remark. */
const SUBSTANTIAL_LINES = 40;

export const missingTests: Rule = {
  name: 'missing-tests',
  gate: 'completeness',
  async check({ repo, base, files, reviewable }) {
    if (files.some(touchesTests)) return [];
    const sources = reviewable.filter(({ path }) => isCode(path) && !NOT_THE_PRODUCT.test(path));
    const known = new Set(sources.flatMap((file) => logicOf(removedLines(file))));
    const changed = sources
      .map((file) => ({
        path: file.path,
        lines: logicOf(addedLines(file)).filter((line) => !known.has(line)).length,
      }))
      .filter(({ lines }) => lines > 0)
      .sort((a, b) => b.lines - a.lines);
    if (changed.length === 0) return [];
    // A project without tests has not asked for any.
    if (!(await listFiles(repo, base)).some(({ path }) => isTest(path))) return [];
    const lines = sum(changed.map((file) => file.lines));
    const names = listSome(
      changed.map(({ path }) => `\`${path}\``),
      3,
    );
    return [
      {
        severity: lines >= SUBSTANTIAL_LINES ? 'should' : 'consider',
        message: `No test changed, so nothing new guards the ${count(lines, 'line')} of code written in ${names}.`,
        fix: 'If behaviour changed, add a test that fails without the change.',
      },
    ];
  },
};

function touchesTests({ path, hunks }: FileDiff): boolean {
  return (
    isTest(path) ||
    hunks.some(
      ({ heading, lines }) =>
        INLINE_TEST.test(heading) || lines.some(({ text }) => INLINE_TEST.test(text)),
    )
  );
}

/** Without white space, so that moved and re-indented code does not count as new. */
function logicOf(lines: readonly DiffLine[]): string[] {
  return lines
    .filter(({ text }) => !NOT_LOGIC.test(text))
    .map(({ text }) => text.replace(/\s+/g, ''));
}
