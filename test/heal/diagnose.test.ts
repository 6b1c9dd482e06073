import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { diagnose } from '../../src/heal/diagnose/diagnose.ts';
import { CATEGORIES } from '../../src/heal/diagnose/types.ts';
import { madeUp } from '../support/made-up-secrets.ts';
import { actionsLog } from './projects.ts';

const of = (text: string, budget?: number) => diagnose([Buffer.from(text)], { budget });
const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');
const CAUSE = "src/é.ts(3,7): error TS2322: Type 'string' is not assignable to type 'number'.";

describe('the category', () => {
  it.each([
    ['lint', '/home/runner/work/a/a/src/a.js\n  1:7  error  Unused  no-unused-vars'],
    ['lint', 'app.py:1:8: F401 [*] `os` imported but unused'],
    [
      'lint',
      'error: unneeded `return`\n  = note: `-D clippy::needless-return`\nerror: could not compile `a`',
    ],
    ['format', '[warn] a.js\n[warn] Code style issues found in the above file.'],
    ['format', 'Would reformat: app.py'],
    ['type', CAUSE],
    ['type', 'app.py:3: error: Incompatible return value type  [return-value]'],
    ['compile', 'error[E0425]: cannot find value `x` in this scope'],
    ['compile', './main.go:4:2: undefined: x\nFAIL\texample.com/a [build failed]'],
    ['test', '--- FAIL: TestAdd (0.00s)\n    add_test.go:9: got 1, want 3'],
    ['test', '✓ retries on ECONNRESET\n  ● adds\n    Expected: "ETIMEDOUT"\nTests: 1 failed'],
    ['test', "AssertionError: expected 'ok' to be 'API_TOKEN is not set'\n  2| f('ETIMEDOUT')"],
    ['test', ' FAIL  a.test.js > retries on ECONNRESET'],
    ['test', '>   assert s == "503 Service Unavailable"\nE   + 503 Service Unavailable\n1 failed'],
    ['test', 'FAIL: test_a (t.T.test_a)\n    self.assertEqual(s, "Bad credentials")'],
    ['test', '--- FAIL: TestA (0.00s)\n    a_test.go:9: got nil, want i/o timeout'],
    ['network-or-flaky', 'FAIL a.test.js > gets\nError: getaddrinfo ENOTFOUND example.com'],
    ['snapshot', '  ● renders\n    expect(received).toMatchSnapshot()'],
    ['snapshot', '  ● renders\n › 1 snapshot failed.\nTests: 1 failed'],
    ['dependency', 'ERR_PNPM_OUTDATED_LOCKFILE  Cannot install with "frozen-lockfile"'],
    ['network-or-flaky', "fatal: unable to access 'https://example.com/': Could not resolve host"],
    ['network-or-flaky', '##[error]The runner has received a shutdown signal.'],
    ['timeout-or-memory', 'FATAL ERROR: Allocation failed - JavaScript heap out of memory'],
    ['permission-or-secret', '##[error]Input required and not supplied: token'],
    ['workflow', '##[error]Unable to resolve action `a/b@v9`, unable to find version `v9`'],
    ['unknown', 'Something else.'],
  ])('is %s for %j', async (category, output) => {
    expect((await of(actionsLog('./ci', output))).category).toBe(category);
  });

  it('is not swayed by trouble in a step that passed', async () => {
    const earlier = '##[group]Run npm ci\n##[endgroup]\nrequest failed: ECONNRESET\n';
    expect(await of(earlier + actionsLog('tsc', CAUSE))).toMatchObject({
      category: 'type',
      command: 'tsc',
    });
  });
});

it.each([
  [
    'FAILED tests/test_a.py::test_add[1] - assert 1 == 2',
    'tests/test_a.py::test_add[1]',
    { path: 'tests/test_a.py' },
  ],
  [
    '--- FAIL: TestAdd (0.00s)\n    add_test.go:9: got 1',
    'TestAdd',
    { path: 'add_test.go', line: 9 },
  ],
  [
    ' FAIL  a.test.ts > sums > adds\n ❯ a.test.ts:4:2',
    'a.test.ts > sums > adds',
    { path: 'a.test.ts', line: 4, column: 2 },
  ],
  [
    '  ● adds\n    at run (node_modules/jest/a.js:1:1)\n    at x (/home/runner/work/a/a/b.js:2:3)',
    'adds',
    { path: 'b.js', line: 2, column: 3 },
  ],
  [
    '[ERROR] a.CartTest.adds -- Time elapsed: 0 s <<< FAILURE!\n\tat a.CartTest.adds(CartTest.java:14)\n[ERROR]   CartTest.adds:14 no',
    'a.CartTest.adds',
    { path: 'CartTest.java', line: 14 },
  ],
])('names the test and the place in %j', async (output, name, place) => {
  expect(await of(output)).toMatchObject({ tests: [name], locations: [place] });
});

it.each([
  [' ❯ a.test.js (1 test | 1 failed) 80ms', 'AssertionError: expected 1 to be 2'],
  ['[ERROR] COMPILATION ERROR :', '[ERROR] src/Cart.java:[7,16] cannot find symbol'],
])('takes for its headline the error below %j', async (heading, error) => {
  expect((await of(`${heading}\n${error}`)).headline).toBe(error);
});

describe('every form of a log gives the same diagnosis', () => {
  const log = actionsLog('tsc', `10%\r20%\rdone\n\u001b[31m${CAUSE}\u001b[0m`);
  const bare = log.replace('\uFEFF', '');
  it.each([
    ['CRLF', [Buffer.from(log.replaceAll('\n', '\r\n'))]],
    ['UTF-16 LE', [Buffer.from(log, 'utf16le')]],
    ['UTF-16 BE without a BOM', [Buffer.from(bare, 'utf16le').swap16()]],
    ['a BOM on every line', [Buffer.from(bare.replace(/^(?=.)/gm, '\uFEFF'))]],
    ['colours spelled out', [Buffer.from(log.replaceAll('\u001b', '^['))]],
    ['gh run view --log', [Buffer.from(log.replace(/(^|\n)(?=.)/g, '$1build\tType check\t'))]],
    ['one byte at a time', [...Buffer.from(log)].map((byte) => Buffer.of(byte))],
  ])('%s', async (_form, chunks) => {
    const diagnosis = await diagnose(chunks);
    expect(diagnosis).toEqual(await of(log));
    expect(diagnosis.excerpt).toContain(`done\n${CAUSE}\n`);
  });
});

describe('the excerpt', () => {
  it('finds a cause in the middle of a log too long to be read whole', async () => {
    const noise = lines(
      70_000,
      (index) => `worker ${index}: request failed with an error, so it is tried again`,
    );
    expect((await of(actionsLog('make', `${noise}\n${CAUSE}\n${noise}`))).excerpt).toContain(CAUSE);
  });

  it('keeps the first errors and the tally of a flood', async () => {
    const flood = lines(
      500,
      (index) => `a.py:${index}: error: No attribute "${index.toString(36)}z"`,
    );
    const { excerpt } = await of(
      `${flood}\nFound 500 errors in 1 file\n${lines(200, (n) => `upload ${n}`)}`,
      2000,
    );
    expect(excerpt).toMatch(/^a\.py:0: error.*\n…\n.*Found 500 errors/s);
  });

  it("keeps the whole of an action's error of several lines", async () => {
    const step = `##[group]Run a/b@v1\n##[endgroup]\n${lines(300, (n) => `file ${n.toString(36)}`)}`;
    const log = `${step}\n##[error]The release was refused:\nthe tag exists\nPost job cleanup.\n`;
    expect((await of(log, 200)).excerpt).toMatch(/refused:\nthe tag exists$/);
  });

  it('hides secrets, a key that spans stamped lines included', async () => {
    const [token, key] = [madeUp.installationToken(), madeUp.privateKey()];
    const shown = JSON.stringify(await of(actionsLog(`push ${token}`, `error: ${token}\n${key}`)));
    expect(shown).not.toContain(token.slice(0, 30));
    expect(shown).not.toContain(key.split('\n')[3]);
  });

  it('stays within any budget, for any input', async () => {
    const fragment = fc.constantFrom(
      ...['\n', '\r', '\t', ' ', '\u001b[', '\uFEFF', '😀', '\0', '_', 'a.b', ':1', '/', '1'],
      ...['##[error]', '##[group]Run ', '##[endgroup]\n', 'error: ', 'FAILED ', 'expected ', CAUSE],
      ...['The command "', '" exited with 1', '://a:bcd@', '2026-01-01T00:00:00Z '],
    );
    const repeated = fc
      .tuple(fragment, fc.constantFrom(1, 1, 1, 40, 3000))
      .map(([text, times]) => text.repeat(times));
    const text = fc
      .array(fc.oneof(repeated, fc.string()), { maxLength: 20 })
      .map((parts) => Buffer.from(parts.join('')));
    const budgets = fc.oneof(fc.integer({ min: 1, max: 50 }), fc.integer({ min: 1, max: 9000 }));
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(text, fc.uint8Array({ maxLength: 2000 })),
        budgets,
        async (bytes, budget) => {
          const { excerpt, category } = await diagnose([bytes], { budget });
          expect(excerpt.length).toBeLessThanOrEqual(budget);
          expect(CATEGORIES).toContain(category);
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});
