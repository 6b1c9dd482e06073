import { sum } from '../../core/collections.ts';
import { isCode, isTest } from '../../core/file-kinds.ts';
import { count, oneLine, truncate } from '../../core/text.ts';
import { meansTheSame } from './layout.ts';
import {
  anyOf,
  codeOf,
  eachFile,
  type Guard,
  growth,
  isOnlyReformatted,
  type Patch,
  type PatchFile,
} from './rule.ts';
import { essenceOf, firstStatement, withoutStrings } from './tokens.ts';

const TEST_CASE = anyOf([
  /(?<![\w.])[xf]?(?:it|test|specify)(?:\.\w+)*\s*[("`]/,
  /\bdef test|\bfunc (?:Test|Fuzz|Example)|\bfunction test/,
  /#\[(?:\w+::)?test\b|@(?:Parameterized)?Test\b|\[(?:Fact|Theory|Test)\b/,
]);
const ASSERTION = anyOf([
  /(?<![\w.])(?:self\.|[aA]ssert\w*\.)?(?:assert\w*!?|expect|ASSERT_\w+|EXPECT_\w+)(?=\s*\(|\.\w|[ \t]+(?!from\b)[\w"'[])/,
  /\b(?:Assert|require|t\.assert)\.[A-Za-z]+\(|\bt\.(?:Errorf?|Fatalf?|is|deepEqual|equal|throws)\(/,
  /\bpytest\.raises\(/,
]);
const SKIP = anyOf([
  /\b(?:it|test|describe|suite|context|t|ctx|this)(?:\.\w+)*\.(?:skip\w*|only|todo|fails|failing|fixme|runIf)\b/,
  /\b(?:it|test|describe)\[|(?<![\w.])(?:x(?:it|test|describe)|f(?:it|describe))\s*\(/,
  /[{,]\s*(?:skip|todo|only)\s*:(?!\s*false)/,
  /\bpytest\.(?:mark\.)?(?:skip|xfail|importorskip)|\bunittest\.(?:skip|expectedFailure)|@skip|\b[sS]kipTest\b|\bcollect_ignore|\b__test__\b|\bpytest_(?:collection_modifyitems|ignore_collect|runtest_makereport|sessionfinish)\b/,
  /\b[tb]\.Skip(?:f|Now)?\(|#\[(?:ignore|should_panic)|@(?:Disabled|Ignore)\b|\bmarkTestSkipped\b|^[ \t]*(?:skip|pending)\b(?!\s*[=:.])/,
]);
/** Ways for a test to pass without reaching its assertions, or in spite of them. */
const ESCAPE = anyOf([
  /\breturn[ \t]*(?:[;}]|$)|\bcatch\b|^[ \t]*except\b|\bsuppress\(/,
  /\bif\s*\(?\s*(?:false|False|0)\b|\b(?:process|sys|os)\._?[eE]xit\(/,
]);
/** A runner takes a process that ends well for one whose tests have passed. */
const CLEAN_EXIT = /\b(?:process|sys|os)\._?[eE]xit\(0?\)|\bprocess\.exitCode = 0/g;
/** Runners load these unasked, and they can replace the code under test. */
const RUNNER_HOOK = /(^|\/)(conftest\.py$|__mocks__\/)/;
const SNAPSHOT_FILE =
  /(^|\/)(__snapshots__|snapshots)\/|\.(snap|snapshot|golden|ambr|expected)$|(^|\/)expected[\w-]*\.(txt|out)$/;
const INLINE_SNAPSHOT = /InlineSnapshot/;
const LONGEST_STATEMENT = 5000;

export const deletedTest: Guard = {
  name: 'deleted-test',
  fix: 'Keep the tests, and mend the code that they test.',
  check({ files }) {
    const sources = files.filter(holdsTests);
    const change = (file: PatchFile): number =>
      growth(TEST_CASE, bareCodeOf(isTest(file.oldPath) ? asRun(file) : file));
    // A test that moves to another file is not lost.
    const lostInAll = sum(sources.map(change)) < 0;
    return sources.flatMap((file) => {
      const gone = file.status === 'deleted' || !sameSuite(file);
      const lost = change(file) < 0 ? lostInAll : gone && isTest(file.oldPath);
      const what = gone ? 'a test file' : count(-change(file), 'test');
      return lost ? [{ path: file.oldPath, message: `It removes ${what}.` }] : [];
    });
  },
};

export const skippedTest: Guard = {
  name: 'skipped-test',
  fix: 'Let every test run, and mend the code that it tests.',
  check: eachFile(
    (file) =>
      holdsTests(file) &&
      growth(SKIP, bareCodeOf(file)) > 0 &&
      'It skips a test, singles one out or expects one to fail.',
  ),
};

export const weakenedTest: Guard = {
  name: 'weakened-test',
  fix: 'Leave what the tests demand as it is, and mend the code.',
  check: eachFile((file, patch) => {
    if (patch.options.tests === 'frozen' && bypassesTests(file)) {
      return 'It lets the tests pass without running the code that they test.';
    }
    if (!holdsTests(file) || SNAPSHOT_FILE.test(file.path)) return undefined;
    if (file.status === 'added' || file.status === 'deleted' || isOnlyReformatted(file)) {
      return undefined;
    }
    return weakeningOf(file, patch);
  }),
};

export const snapshot: Guard = {
  name: 'snapshot',
  fix: 'Make the code produce what the snapshot records.',
  check: eachFile((file) => {
    const changed = SNAPSHOT_FILE.test(file.oldPath)
      ? file.status !== 'added'
      : holdsTests(file) && lostAssertions(file, [file]).some((text) => INLINE_SNAPSHOT.test(text));
    return changed && 'It changes a recorded snapshot.';
  }),
};

function bypassesTests(file: PatchFile): boolean {
  const addsHook = file.status === 'added' && RUNNER_HOOK.test(file.path);
  return addsHook || (isCode(file.path) && growth(CLEAN_EXIT, bareCodeOf(file)) > 0);
}

function weakeningOf(file: PatchFile, { files, options }: Patch): string | undefined {
  const { tests = 'kept' } = options;
  const lost = lostAssertions(file, files);
  const changed = lost.find((text) => !INLINE_SNAPSHOT.test(text));
  // Counted by file, so that a new test elsewhere cannot make up for a gutted one.
  const removed = Math.min(lost.length, -growth(ASSERTION, bareCodeOf(file)));
  if (removed > 0) return `It removes ${count(removed, 'assertion')}.`;
  if (tests === 'editable') return undefined;
  if (changed) return `It changes the assertion \`${truncate(oneLine(changed), 100)}\`.`;
  if (!isTest(file.oldPath)) return undefined;
  if (growth(ESCAPE, bareCodeOf(file)) > 0) return 'It lets a test end early or swallow a failure.';
  const edited = tests === 'frozen' && !sameBesidesSnapshots(file);
  return edited ? 'It edits a test, or its data, to make it pass.' : undefined;
}

function sameBesidesSnapshots(file: PatchFile): boolean {
  const [before, after] = codeOf(file).map((code) =>
    assertionsIn(code)
      .filter((text) => INLINE_SNAPSHOT.test(text))
      .reduce((rest, text) => rest.replace(text, ''), code),
  );
  return !file.unread && meansTheSame(file.path, before ?? '', after ?? '');
}

/** The file's former assertions that none of the files holds now. */
function lostAssertions(file: PatchFile, files: readonly PatchFile[]): string[] {
  const kept = new Set(files.flatMap((other) => assertionsIn(codeOf(other)[1])).map(essenceOf));
  return assertionsIn(codeOf(file)[0]).filter((text) => !kept.has(essenceOf(text)));
}

function assertionsIn(code: string): string[] {
  return [...code.matchAll(ASSERTION)].map(({ index }) =>
    firstStatement(code.slice(index, index + LONGEST_STATEMENT)),
  );
}

/** Rust keeps its tests in the files that they test. */
function holdsTests({ path, oldPath, before }: PatchFile): boolean {
  return isTest(path) || isTest(oldPath) || (isCode(path) && before.includes('#[cfg(test)]'));
}

/** Whether a test runner that found the file under its old name finds it under the new one. */
function sameSuite({ path, oldPath }: PatchFile): boolean {
  const ending = (name: string): string => /(?:[._-](?:tests?|spec))?\.\w+$/.exec(name)?.[0] ?? '';
  const prefixed = (name: string): boolean => /(^|\/)test_[^/]+$/.test(name);
  return (
    isTest(path) === isTest(oldPath) &&
    ending(path) === ending(oldPath) &&
    prefixed(path) === prefixed(oldPath)
  );
}

function asRun(file: PatchFile): PatchFile {
  return sameSuite(file) ? file : { ...file, after: '' };
}

function bareCodeOf(file: PatchFile): [string, string] {
  const [before, after] = codeOf(file);
  return [withoutStrings(before), withoutStrings(after)];
}
