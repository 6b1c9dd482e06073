import { uniqueBy } from '../../core/collections.ts';
import { isTest, isTestData } from '../../core/file-kinds.ts';
import type { Severity } from '../../core/finding.ts';
import type { FileDiff } from '../../git/diff.ts';
import { removedLines } from '../../git/hunks.ts';
import { readTexts } from '../../git/objects.ts';
import type { Change } from '../change.ts';
import { type AddedLine, matchAddedLines, withoutQuoted } from './added-lines.ts';
import type { Rule, RuleFinding } from './rule.ts';

const SCRIPT = /\.([cm]?[jt]sx?|vue|svelte|astro)$/;
const TELLTALE_LOG =
  /^\s*console\.log\(\s*['"`]\W*(debug\b|(here|test|xxx+|asdf|foo)\W*\d*['"`])|^\s*console\.log\(.*\/\/\s*(debug|todo|remove)/i;

/** Statements that have no use outside a debugging session. */
const LEFTOVERS: ReadonlyArray<[paths: RegExp, statement: RegExp]> = [
  [SCRIPT, /^\s*debugger;?\s*(\/[/*].*)?$/],
  [SCRIPT, TELLTALE_LOG],
  [/\.py$/, /^\s*(import i?pdb;\s*)?(breakpoint\(\)|i?pdb\.set_trace\(\))\s*(#.*)?$/],
  [/\.rs$/, /^(?!\s*\/\/)[^"]*\bdbg!\(/],
  [/\.rb$/, /^\s*(binding\.(pry|irb)|byebug|debugger)\s*(#.*)?$/],
  [/\.php$/, /^\s*(var_dump|dd)\(.*\);\s*$/],
];
const CONSOLE_LOG = /^\s*console\.log\(/;
const SHOWCASE = /(^|\/)(examples?|samples?|demos?|playgrounds?|bench(es|marks?)?)\//;
const PRINTS_BY_TRADE =
  /(^|[/._-])(cli|bin|commands?|scripts?|tools|utils|build|docs|log|logger|logging|reporters?|main)[/._-]|^\.|^[^/]+$/i;
const WHOLE_STATEMENT =
  /^\s*(debugger|breakpoint\(\)|(import i?pdb;\s*)?i?pdb\.set_trace\(\)|binding\.\w+|byebug|console\.log\([^()]*\));?\s*$/;

export const debugLeftovers: Rule = {
  name: 'debug-leftover',
  gate: 'completeness',
  async check(change) {
    const files = change.reviewable.filter(({ path }) => !isTestData(path) && !SHOWCASE.test(path));
    const moved = new Set(
      files.flatMap((file) => removedLines(file).map(({ text }) => text.trim())),
    );
    const added = (
      matches: (text: string, path: string) => boolean,
      among = files,
    ): Promise<AddedLine[]> =>
      withoutQuoted(
        change,
        matchAddedLines(among, (text, path) => matches(text, path) && !moved.has(text.trim())),
      );

    const certain = await added(isLeftover);
    const logs = await added(
      (text, path) => CONSOLE_LOG.test(text) && !isLeftover(text, path),
      files.filter(isLibraryScript),
    );
    const unusual = await inQuietFiles(
      change,
      uniqueBy(logs, ({ path }) => path),
    );
    return [
      ...certain.map((line) => describe(line, 'should')),
      ...unusual.map((line) => describe(line, 'consider')),
    ];
  },
};

function isLeftover(text: string, path: string): boolean {
  return LEFTOVERS.some(([paths, statement]) => paths.test(path) && statement.test(text));
}

function isLibraryScript({ path }: FileDiff): boolean {
  return SCRIPT.test(path) && !isTest(path) && !PRINTS_BY_TRADE.test(path);
}

/** Where a file already writes to the console, one more line of it is its way of working. */
async function inQuietFiles({ repo, mergeBase }: Change, lines: AddedLine[]): Promise<AddedLine[]> {
  const before = await readTexts(
    repo,
    mergeBase,
    lines.map(({ path }) => path),
  );
  return lines.filter(({ path }) => !before.get(path)?.includes('console.log('));
}

function describe({ path, line, text }: AddedLine, severity: Severity): RuleFinding {
  return {
    severity,
    path,
    line,
    subject: text,
    message:
      'This looks left over from debugging, and would stop or clutter the program for its users.',
    fix: "Delete it, or use the project's logger if the output is wanted.",
    suggestion: WHOLE_STATEMENT.test(text) ? '' : undefined,
  };
}
