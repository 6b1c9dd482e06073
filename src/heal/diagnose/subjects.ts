import { unique, uniqueBy } from '../../core/collections.ts';
import { examinedPart, type RankedLine } from './rank.ts';
import type { Location } from './types.ts';

const MOST = 50;

/** Each captures the name of a failed test. */
const FAILED_TESTS = [
  /^(?:FAILED|ERROR) (\S+::.+?)(?: - .*)?$/, // pytest
  /^(?:FAIL|ERROR): (\w+ \([\w.]+\))/, // unittest
  /^\s*--- FAIL: (\S+)/, // Go
  /^test (\S+) \.\.\. FAILED/, // Cargo
  /^\s*FAIL \[.*?\] (?:\(\S+\) )?(.+)/, // nextest
  /^\s*● (?!Console|Test suite failed)(.+)/, // Jest
  /^\s*FAIL +(\S.* > .+)/, // Vitest
  /^\s*✖ (.+) \([\d.]+ms\)$/, // node:test
  /^\s*not ok \d+ (?:- )?(?!.*# TODO)(.+)/, // TAP
  /^(?:\[ERROR\] )?(\S+) +(?:-- )?Time elapsed.*<<< (?:FAILURE|ERROR)/, // Surefire
  /^(\S.* > .+) FAILED$/, // Gradle
  /^rspec \S+ # (.+)/, // RSpec
  /^([\w:]+#test_\S+?)(?::$| \[)/, // Minitest
  /^\d+\) ([\w\\]+::\w+)/, // PHPUnit
  /^\s+\d+\) ((?:test |\[\w+\] › ).+?)[ ─]*$/, // ExUnit, Playwright
  /^\[ {2}FAILED {2}\] (\w[\w/]*\.[\w/]+)/, // GoogleTest
  /^\s*Failed (\S+) \[[\d<]/, // dotnet
];

const PATH = String.raw`(?:[A-Z]:)?[\w@.+/\\-]*[\w-]\.[A-Za-z]\w{0,9}`;
const PLACES = [
  String.raw`(?:^|[\s('"[])(?:file://)?(${PATH})(?::\[?|\()(\d+)(?:[:,](\d+))?`,
  String.raw`File "(${PATH})", line (\d+)`,
  String.raw`^Diff in (${PATH}) at line (\d+)`,
  String.raw`^(?:\[warn\] |[Ww]ould reformat:? |\s*FAIL +|FAILED |diff --git a/)(${PATH})(?:$|[\s:])`,
  String.raw`^(${PATH})(?:$| (?:format|assist|lint)\b)`,
].map((source) => new RegExp(source));
/** ESLint names the file once, above its problems. */
const ROW_BELOW_PATH = /^\s+(\d+):(\d+)\s+(?:error|warning)\s/;
const CHECKOUT_FOLDER =
  /^(?:\/home\/runner\/work|\/Users\/runner\/work|\/__w|[A-Z]:\/a|\/(?:home|Users)\/travis\/build)\/[^/]+\/[^/]+\/|^\/github\/workspace\/|^\.\//;
const NOT_THE_PROJECT =
  /node_modules\/|-packages\/|\/gems\/|^\/(?:usr|opt|rustc)\/|\/\.\w+\/|\.(?:com|org|net|io)$|^[A-Z]\w*(?:Tests?|IT)\.(?!(?:java|kt|scala|groovy|cs|php|swift|cpp|[jt]sx?)$)/;

export function failedTests(lines: readonly RankedLine[]): string[] {
  const names = lines
    .filter(({ weight }) => weight > 0)
    .flatMap(({ text }) => firstMatch(FAILED_TESTS, text)?.[1]?.trim() ?? []);
  return unique(names).slice(0, MOST);
}

export function locationsIn(lines: readonly RankedLine[]): Location[] {
  const found: Location[] = [];
  for (const { text } of lines) {
    const row = ROW_BELOW_PATH.exec(text);
    const [, written, line, column] = row
      ? ['', found.at(-1)?.path, row[1], row[2]]
      : (firstMatch(PLACES, text) ?? []);
    const path = written?.replaceAll('\\', '/').replace(CHECKOUT_FOLDER, '');
    if (path === undefined || NOT_THE_PROJECT.test(path)) continue;
    found.push({
      path,
      ...(line && { line: Number(line) }),
      ...(column && { column: Number(column) }),
    });
  }
  const withLine = new Set(found.filter(({ line }) => line).map(({ path }) => path));
  const precise = found.filter(({ path, line }) => line || !withLine.has(path));
  return uniqueBy(precise, ({ path, line }) => `${path}:${line}`).slice(0, MOST);
}

function firstMatch(patterns: readonly RegExp[], text: string): RegExpExecArray | undefined {
  const examined = examinedPart(text);
  return patterns.find((pattern) => pattern.test(examined))?.exec(examined) ?? undefined;
}
