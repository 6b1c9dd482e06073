import { isCode, isTest, isTestData } from '../../core/file-kinds.ts';
import { matchAddedLines, withoutQuoted } from './added-lines.ts';
import type { Rule } from './rule.ts';

/** At the start of a line, or of a suite that opens on that line. */
const ONLY =
  /^(\s*(?:(?:test\.)?describe\((?:'[^']*'|"[^"]*"), *\(\) *=> *(?:\{ *)?)?(?:describe|context|suite|it|test|specify|Deno\.test)(?:\.\w+)*?)\.only(?=[.(`])/;
const PREFIXED = /^(\s*)f(?=(?:describe|context|it)(?:\(\s*| +)['"`])/;

export const focusedTests: Rule = {
  name: 'focused-test',
  gate: 'completeness',
  async check(change) {
    const tests = change.reviewable.filter(
      ({ path }) => isCode(path) && isTest(path) && !isTestData(path),
    );
    const lines = matchAddedLines(tests, (text) => ONLY.test(text) || PREFIXED.test(text));
    return (await withoutQuoted(change, lines)).map(({ path, line, text }) => ({
      severity: 'must',
      path,
      line,
      subject: text,
      message:
        'This test is focused, so the runner skips the tests around it and CI passes without them.',
      fix: 'Remove the focus.',
      suggestion: text.replace(ONLY, '$1').replace(PREFIXED, '$1'),
    }));
  },
};
