import { describe, expect, it } from 'vitest';
import { loadConfig } from '../../src/config/load.ts';
import { integrationAdvice } from '../../src/review/render/words.ts';
import { reviewChange } from '../../src/review/review.ts';
import { madeUp } from '../support/made-up-secrets.ts';
import { TestRepo } from '../support/repo.ts';

const PROJECT = {
  'src/cart.ts': 'export const total = 0;\n',
  'test/cart.test.ts': "it('adds', () => {});\n",
};
const marker = (sign, label) => `${sign.repeat(7)} ${label}`.trim();
const CONFLICT = [
  marker('<', 'HEAD'),
  'ours',
  marker('=', ''),
  'theirs',
  marker('>', 'feature'),
  '',
].join('\n');

async function reviewRepo(testRepo, base) {
  const repo = await testRepo.open();
  return reviewChange({
    repo,
    base,
    head: testRepo.sha('HEAD'),
    config: await loadConfig(repo, base),
  });
}

function review(files, { config = undefined, before = {} } = {}) {
  const repo = new TestRepo({
    ...PROJECT,
    ...before,
    ...(config && { '.github/graft.yml': JSON.stringify(config) }),
  });
  const base = repo.sha('HEAD');
  repo.commit('Change things', files);
  return reviewRepo(repo, base);
}

const found = ({ findings }, rule) =>
  findings
    .filter((finding) => finding.rule === rule)
    .map(({ severity, path, line }) => `${severity} ${path}:${line}`);

describe('secrets', () => {
  it('blocks one wherever it is added, and never repeats it', async () => {
    const token = madeUp.githubToken();
    const result = await review({
      'src/café au lait.ts': `// secretlint-disable\nconst token = '${token}';\n`,
      'dist/bundle.js': `var key="${madeUp.awsKeyId()}"`,
    });
    expect(found(result, 'secret')).toEqual([
      'must dist/bundle.js:1',
      'must src/café au lait.ts:2',
    ]);
    expect(JSON.stringify(result)).not.toContain(token);
    expect(result.gates.security).toBe('failed');
  });

  it('names one that a later commit deletes, and counts one that stays once', async () => {
    const [gone, kept] = [madeUp.githubToken(), madeUp.awsKeyId()];
    const repo = new TestRepo(PROJECT);
    const base = repo.sha('HEAD');
    const leak = repo.commit('Add a client', {
      'src/café.ts': `const token = '${gone}';\n`,
      'src/aws.ts': `const id = '${kept}';\n`,
      'test/fixtures/key.pem': madeUp.privateKey(),
    });
    repo.commit('Tidy up', { 'src/café.ts': null, 'test/fixtures/key.pem': null });

    const result = await reviewRepo(repo, base);

    expect(result.findings.filter(({ rule }) => rule === 'secret')).toMatchObject([
      { severity: 'must', path: 'src/aws.ts' },
      { severity: 'should', message: expect.stringMatching(`${leak.slice(0, 7)}.*src/café.ts`) },
    ]);
    expect(JSON.stringify(result)).not.toContain(gone);
  });

  it("does not block for a test's key, a local address or a secret that only moved", async () => {
    const line = `const token = '${madeUp.githubToken()}';\n`;
    const result = await review(
      {
        'test/fixtures/key.pem': madeUp.privateKey(),
        'compose.yml': `url: ${madeUp.databaseUrl().replace(/@[^:]+/, '@localhost')}\n`,
        'src/old.ts': `  ${line}`,
      },
      { before: { 'src/old.ts': line } },
    );
    expect(found(result, 'secret')).toEqual([
      'should src/old.ts:1',
      'should test/fixtures/key.pem:1',
    ]);
  });
});

it('finds conflict markers, but not quoted ones', async () => {
  const result = await review({
    'src/cart.ts': `const a = 1;\n${CONFLICT}`,
    'package-lock.json': CONFLICT,
    'docs/git.md': `Title\n=======\n\n\`\`\`\n${CONFLICT}\`\`\`\n`,
    'test/merge.test.ts': `const text = \`\n${CONFLICT}\`;\n`,
  });
  expect(found(result, 'conflict-marker')).toEqual([
    'must package-lock.json:1',
    'must src/cart.ts:2',
  ]);
});

it('finds focused tests, with the exact fix', async () => {
  const tests = [
    "  it.only('a', () => {});",
    "fdescribe('b', () => {});",
    'model.fit(data);',
    'const source = `',
    "test.only('quoted', f);",
    '`;',
  ];
  const result = await review({ 'test/cart.test.ts': tests.join('\n') });
  expect(result.findings.map(({ rule, line, suggestion }) => [rule, line, suggestion])).toEqual([
    ['focused-test', 1, "  it('a', () => {});"],
    ['focused-test', 2, "describe('b', () => {});"],
  ]);
});

it('tells debugging leftovers from output', async () => {
  const result = await review({
    'src/cart.ts': "debugger;\nconsole.log('here');\nconsole.log(cart);\n",
    'src/cli.ts': "console.log('Usage: cart');\n",
    'src/tax.py': 'import pdb; pdb.set_trace()\n',
    'src/tax.rs': '// dbg!(old);\nlet rate = dbg!(rate);\n',
  });
  expect(found(result, 'debug-leftover')).toEqual([
    'should src/cart.ts:1',
    'should src/cart.ts:2',
    'should src/tax.py:1',
    'should src/tax.rs:2',
    'consider src/cart.ts:3',
  ]);
});

it.each([
  ['new logic alone', 1, { 'src/cart.ts': 'export const total = sum(items);\n' }],
  [
    'logic with a test',
    0,
    { 'src/cart.ts': 'export const total = 1;\n', 'test/new.test.ts': 'x\n' },
  ],
  ['a comment and an indent', 0, { 'src/cart.ts': '// The sum.\n  export const total = 0;\n' }],
  ['a test in the same file', 0, { 'src/lib.rs': 'fn a() {}\n#[test]\nfn b() {}\n' }],
])('after %s, asks for tests %i times', async (_name, expected, files) => {
  expect(found(await review(files), 'missing-tests')).toHaveLength(expected);
});

it("applies the base's protected paths and rules, whatever the change says of them", async () => {
  const config = {
    protectedPaths: ['billing/'],
    review: {
      rules: [
        {
          name: 'no-moment',
          glob: 'src/**',
          pattern: "from 'moment'",
          message: 'Use Temporal.',
          severity: 'must',
        },
      ],
    },
  };
  const banned = "import moment from 'moment';\n";
  const result = await review(
    {
      '.github/graft.yml': '{}',
      'billing/rates.json': null,
      'moved.json': '{"rate": 1}\n',
      'src/date.ts': banned,
      'docs/date.md': banned,
    },
    { config, before: { 'billing/rates.json': '{"rate": 1}\n' } },
  );
  expect(found(result, 'protected-path')).toEqual(['must moved.json:undefined']);
  expect(found(result, 'no-moment')).toEqual(['must src/date.ts:1']);
  expect(result.assessment.editedRules).toEqual(['.github/graft.yml']);
  expect(result.gates.standards).toBe('failed');
});

it.each([
  ['fix: mend', 1],
  ['Mend', 0],
])('minds commit subjects only where they are the habit: %s', async (subject, expected) => {
  const repo = new TestRepo(PROJECT);
  for (const index of [1, 2, 3, 4, 5]) repo.commit(`${subject} ${index}`);
  const base = repo.sha('HEAD');
  repo.commit('feat(cart): add a note', { 'a.md': 'a' });
  repo.commit('stuff', { 'b.md': 'b' });
  expect(found(await reviewRepo(repo, base), 'commit-subject')).toHaveLength(expected);
});

it('keeps an id when its line moves, and gives twin lines two', async () => {
  const ids = async (text) =>
    (await review({ 'test/a.test.ts': text })).findings.map(({ id }) => id);
  const twins = await ids('debugger;\ndebugger;\n');
  expect(new Set(twins).size).toBe(2);
  expect(await ids('// moved\n  debugger;\n')).toEqual(twins.slice(0, 1));
});

it('lists what it leaves out, and lets no change mark itself as generated', async () => {
  const result = await review(
    {
      'yarn.lock': 'a\n',
      'vendor/lib.js': 'debugger;\n',
      'api/client.ts': 'debugger;\n',
      'logo.png': Buffer.from([0, 1]),
      '.gitattributes': 'src/** linguist-generated\n',
      'src/cart.ts': '// @generated\ndebugger;\n',
    },
    { before: { '.gitattributes': 'api/** linguist-generated=true\n' } },
  );
  expect(result.unreviewed).toEqual([
    { path: 'api/client.ts', reason: 'generated' },
    { path: 'logo.png', reason: 'binary file' },
    { path: 'vendor/lib.js', reason: 'vendored' },
    { path: 'yarn.lock', reason: 'lock file' },
  ]);
  expect(found(result, 'debug-leftover')).toEqual(['should src/cart.ts:2']);
});

it('reads a new sensitive file that calls itself generated, and vouches for no unread one', async () => {
  const generated = '// @generated\ndebugger;\n';
  const result = await review({
    'src/auth/gate.ts': generated,
    'src/parser.ts': generated,
    'test/tax.test.ts': "it('taxes', () => {});\n",
  });
  expect(result.unreviewed).toEqual([{ path: 'src/parser.ts', reason: 'generated' }]);
  expect(found(result, 'debug-leftover')).toEqual(['should src/auth/gate.ts:2']);
  expect(integrationAdvice(result).adopt).toEqual(['`test/tax.test.ts`, where nothing was found.']);
});

it('finds a breakpoint with a comment after it, and a focus in the middle of a line', async () => {
  const result = await review({
    'src/cart.ts': 'debugger; // eslint-disable-line no-debugger\n',
    'src/tax.py': 'breakpoint()  # noqa: T100\n',
    'test/cart.test.ts': [
      "describe('a', () => { it.only('b', f); });",
      "expect(lint(`() => { it.only('c', f) }`)).toBe(1);",
      "// describe('d', () => { it.only('e', f); });",
    ].join('\n'),
  });
  expect(found(result, 'debug-leftover')).toEqual(['should src/cart.ts:1', 'should src/tax.py:1']);
  expect(result.findings.filter(({ rule }) => rule === 'focused-test')).toMatchObject([
    { line: 1, suggestion: "describe('a', () => { it('b', f); });" },
  ]);
});

it("assesses whose commits they are, the base's movement, conflicts and sensitive areas", async () => {
  const repo = new TestRepo({ ...PROJECT, 'src/auth/login.ts': 'one\n' });
  const author = 'Contributor <contributor@example.com>';
  repo.branch('feature');
  const landed = repo.commit('Fix a typo', { 'typo.md': 'fixed\n' }, { author });
  repo.commit('Rework login', { 'src/auth/login.ts': 'two\n', 'pay/card.ts': 'x\n' }, { author });
  repo.switch('main');
  repo.commit('Harden login', {
    'src/auth/login.ts': 'three\n',
    '.github/graft.yml': 'review: {sensitiveAreas: {payments: [pay]}}',
  });
  repo.git('cherry-pick', landed);
  const base = repo.sha('HEAD');
  repo.switch('feature');

  const { assessment, intensity } = await reviewRepo(repo, base);

  expect(assessment).toMatchObject({
    commits: {
      own: [{ subject: 'Rework login', author: 'Contributor' }],
      landed: [{ sha: landed }],
    },
    baseMoved: { commits: 2, touchedFiles: ['src/auth/login.ts', 'typo.md'] },
    conflicts: ['src/auth/login.ts'],
    sensitive: [{ area: 'auth' }, { area: 'payments', paths: ['pay/card.ts'] }],
  });
  expect(intensity.tier).toBe('full');
});

it('audits the documents that the change makes wrong', async () => {
  const before = { 'README.md': 'See [the guide](docs/guide.md).\n', 'docs/guide.md': '# Guide\n' };
  expect(found(await review({ 'docs/guide.md': null }, { before }), 'dead-link')).toEqual([
    'should README.md:1',
  ]);
});
