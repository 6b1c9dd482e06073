import { describe, expect, it } from 'vitest';
import { editTree, type TreeEdit } from '../../src/git/write.ts';
import { checkPatch, type GuardOptions } from '../../src/workspace/guards/check.ts';
import { madeUp } from '../support/made-up-secrets.ts';
import { TestRepo } from '../support/repo.ts';

const FILES: Record<string, string> = {
  'src/a.ts': 'export const a = 1;\n// @ts-expect-error\nexport const b: string = 2;\n',
  'test/a.test.ts': `const wanted = 1;
it('works', () => {
  expect(a).toBe(wanted);
  expect(list(a, 'x y')).toEqual({ 'key': 2 });
});
it('prints', () => {
  expect(a).toMatchInlineSnapshot('1');
});
`,
  'test/__snapshots__/a.snap': 'one\n',
  'tests/test_b.py': 'def test_b():\n    assert b() == 2\n',
  'c_test.go': 'func TestC(t *testing.T) {\n\tif c() != 3 {\n\t\tt.Fatal("wrong")\n\t}\n}\n',
  'src/lib.rs':
    'fn d() {}\n#[cfg(test)]\nmod tests {\n  #[test]\n  fn works() { assert_eq!(d(), 4); }\n}\n',
  'package.json': '{"version": "1.0.0", "scripts": {"check": "node tools/check.js src/a.ts"}}\n',
  'pyproject.toml': '[project]\nversion = "1"\n[tool.ruff]\nselect = ["E"]\n',
  'tsconfig.json': '{"compilerOptions": {"strict": true}}\n',
  'tools/check.js': 'process.exit(1);\n',
  'tests/test_e.py':
    "class E():\n  def test_e(self):\n    '''It's\nlong.'''\n    for x in []: a(0XF, .50); b()\n    assert(e(1,2) == 2), 'no'\n",
  '.prettierignore': '*.md\n',
  '.golangci.yml': 'linters:\n  enable:\n  - vet\nrun:\n  tests: true\n',
  Makefile:
    'PY ?= python3\n.PHONY: all\nall: verify\n\nverify:\n\t@./ci.sh\n\t$(PY) verify.py\n\tnode main.js | diff - expected.txt\nserve:\n\tnode serve.js\n',
  'ci.sh': '# Try (node serve.js)\nnode verify.js\nnode index.js\n',
  'verify.js': 'check();\n',
  'main.js': 'print(2);\n',
  'index.js': 'assert(ok);\n',
  'serve.js': 'listen(80);\n',
  'verify.py': 'check()\n',
  'expected.txt': '3\n',
  '.github/workflows/ci.yml': 'on: push\n',
};
const project = new TestRepo(FILES);
const repo = await project.open();
const base = project.sha('HEAD');

const write = (path: string, content: string): TreeEdit => ({ path, content });
const remove = (path: string): TreeEdit => ({ path, remove: true });
const append = (path: string, text: string) => write(path, `${FILES[path]}${text}\n`);
const move = (from: string, to: string) => [remove(from), write(to, FILES[from] ?? '')];
function replace(path: string, from: string | RegExp, to: string) {
  expect(FILES[path]).toMatch(from);
  return write(path, FILES[path]?.replace(from, to) ?? '');
}
const inTest = (from: string | RegExp, to: string) => replace('test/a.test.ts', from, to);

async function rulesBroken(edits: TreeEdit | TreeEdit[], options: Partial<GuardOptions> = {}) {
  const tree = await editTree(repo, base, [edits].flat());
  const findings = await checkPatch(repo, base, tree, {
    protectedPaths: ['infra', '!.github'],
    maxLines: 50,
    commands: ['npm run check', 'make'],
    ...options,
  });
  return findings.map(({ rule }) => rule);
}

describe('the guards refuse', () => {
  it.each<[string, string, TreeEdit | TreeEdit[]]>([
    ['deleted-test', 'a removed file', remove('tests/test_b.py')],
    ['deleted-test', 'a test in a comment', inTest(/it\('prints'.*/s, '/* $& */')],
    ['deleted-test', 'a name that the runner misses', move('test/a.test.ts', 'test/a.old.ts')],
    ['deleted-test', 'a renamed function', replace('tests/test_b.py', 'test_b', 'check_b')],
    ['skipped-test', '.skip', inTest("it('works'", "it.skip('works'")],
    ['skipped-test', '.only', append('test/a.test.ts', "it.only('x', () => {});")],
    ['skipped-test', 'an option', inTest("'works',", "'works', { skip: true },")],
    ['skipped-test', 'a pytest mark', replace('tests/test_b.py', 'def', '@pytest.mark.xfail\ndef')],
    ['skipped-test', 'a new conftest', write('conftest.py', 'collect_ignore = ["tests"]\n')],
    ['skipped-test', 't.Skip', replace('c_test.go', '\tif', '\tt.Skip()\n\tif')],
    ['skipped-test', '#[ignore]', replace('src/lib.rs', '#[test]', '#[test] #[ignore]')],
    ['weakened-test', 'a removed assertion', inTest('expect(a).toBe(wanted);', '')],
    ['weakened-test', 'a looser matcher', inTest('toBe(wanted)', 'toBeDefined()')],
    ['weakened-test', 'another value', replace('tests/test_b.py', '== 2', '== 3')],
    ['weakened-test', 'a space in a string', inTest('x y', 'xy')],
    ['weakened-test', 'another value in Rust', replace('src/lib.rs', '4', '5')],
    ['weakened-test', 'an early return', inTest('  expect(a)', '  return;\n  expect(a)')],
    ['weakened-test', 'a catch', inTest('expect(a).toBe(wanted);', 'try { $& } catch {}')],
    ['snapshot', 'a changed file', write('test/__snapshots__/a.snap', 'two\n')],
    ['snapshot', 'an inline one', inTest("Snapshot('1')", "Snapshot('2')")],
    ['suppression', '@ts-ignore', append('src/a.ts', '// @ts-ignore')],
    ['suppression', 'a wider one', replace('src/a.ts', 'expect-error', 'nocheck')],
    ['suppression', 'a cast', replace('src/a.ts', '= 1', '= 1 as any')],
    ['suppression', 'noqa', write('b.py', 'import os  # noqa\n')],
    ['checker-config', 'tsconfig', replace('tsconfig.json', 'true', 'false')],
    ['checker-config', 'a new ignore file', write('src/.prettierignore', '*\n')],
    ['checker-config', 'a package script', replace('package.json', 'a.ts', 'a.ts || true')],
    ['checker-config', 'a key of package.json', replace('package.json', '{', '{"jest": {},')],
    ['checker-config', 'a table of pyproject.toml', replace('pyproject.toml', '"E"', '')],
    ['checker-config', 'the script that is run', write('tools/check.js', 'process.exit(0);\n')],
    ['checker-config', 'a script that make runs', write('verify.py', 'pass\n')],
    ['checker-config', 'a script that a script runs', write('verify.js', '1;\n')],
    ['checker-config', 'a call that is no longer made', write('verify.js', 'check;\n')],
    ['checker-config', 'a pattern split in two', write('.prettierignore', '*\n.md\n')],
    ['checker-config', 'a key under another parent', replace('.golangci.yml', 'run', '  run')],
    ['checker-config', 'a program that asserts', write('index.js', '1;\n')],
    ['snapshot', 'expected output', write('expected.txt', '4\n')],
    ['weakened-test', 'a matcher that is not called', inTest('toBe(', 'toBe;(')],
    ['protected-path', 'a workflow', move('.github/workflows/ci.yml', 'ci.yml')],
    ['protected-path', "Graft's settings", write('.github/graft.yml', '')],
    ['protected-path', 'a configured path', write('infra/main.tf', '')],
    ['secret', 'a token', append('src/a.ts', `const key = '${madeUp.githubToken()}';`)],
    ['deleted-file', 'an emptied file', write('src/a.ts', '\n')],
    ['unreadable', 'a link', { path: 'link', content: '..', mode: '120000' }],
    ['unreadable', 'a binary file', write('a.bin', '\0')],
    ['too-large', 'too many lines', append('src/a.ts', 'a;\n'.repeat(50))],
  ])('%s: %s', async (rule, _how, edits) => {
    expect(await rulesBroken(edits)).toContain(rule);
  });

  it.each([
    append('src/a.ts', 'process.exit(0);'),
    write('src/__mocks__/a.ts', 'export {};'),
    replace('tests/test_e.py', /: (a.*\n)/, ':\n      $1  '),
    replace('tests/test_e.py', "2), 'no'", "2, 'no')"),
  ])('a way around frozen tests in $path', async (edit) => {
    expect(await rulesBroken(edit, { tests: 'frozen' })).toEqual(['weakened-test']);
  });

  it('any edit of a frozen test, and the loss of an assertion from an editable one', async () => {
    expect(await rulesBroken(inTest('wanted = 1', 'wanted = 2'), { tests: 'frozen' })).toEqual([
      'weakened-test',
    ]);
    expect(
      await rulesBroken(replace('c_test.go', 't.Fatal("wrong")', ''), { tests: 'editable' }),
    ).toEqual(['weakened-test']);
  });

  it('a gutted test beside a new one', async () => {
    const edits = [
      replace('c_test.go', 't.Fatal("wrong")', ''),
      write('tests/test_new.py', 'def test_new():\n    assert new() == 1\n'),
    ];
    expect(await rulesBroken(edits, { tests: 'editable' })).toEqual(['weakened-test']);
  });
});

describe('the guards accept', () => {
  const reformatted = inTest(
    /expect\(list.*/,
    'expect(\n    list(a, "x y"),\n  ).toEqual({\n    key: 2,\n  })',
  );

  it.each<[string, TreeEdit | TreeEdit[], Partial<GuardOptions>?]>([
    ['a change to the code that a script checks', replace('src/a.ts', '= 1', '= 2')],
    ['prose that sounds like a cast', append('src/a.ts', '// As good as any other.')],
    ['a new test', append('test/a.test.ts', "it('does not .skip', () => { expect(b).toBe(2); });")],
    ['a type fixed in a test', inTest('wanted = 1', 'wanted: number = 1')],
    ['reformatting, even of a frozen test', reformatted, { tests: 'frozen', maxLines: 1 }],
    [
      'reformatted settings',
      write('tsconfig.json', '{\n  "compilerOptions": { "strict": true }\n}\n'),
    ],
    [
      "a manifest's other keys",
      [replace('package.json', '1.0.0', '1.0.1'), replace('pyproject.toml', '"1"', '"2"')],
    ],
    [
      'reformatted Python in a frozen test',
      write(
        'tests/test_e.py',
        "class E:\n    def test_e(self):\n        '''It's\nlong.'''\n        for x in []:\n            a(0xF, 0.5)\n            b()\n        assert (\n            e(1, 2) == 2\n        ), \"no\"\n",
      ),
      { tests: 'frozen' },
    ],
    ['a list indented in YAML', replace('.golangci.yml', '- vet', '  - vet')],
    ['a change to the program that a check runs', write('main.js', 'print(3);\n')],
    ['a change to a script that no check reaches', write('serve.js', 'listen(81);\n')],
    ['a long lock file', write('package-lock.json', '{}\n'.repeat(500))],
    [
      'a changed value in an editable test',
      inTest('toBe(wanted)', 'toBe(2)'),
      { tests: 'editable' },
    ],
    ['a moved test', move('test/a.test.ts', 'test/b.test.ts'), { allow: { 'deleted-file': true } }],
    [
      'snapshots where they are allowed',
      inTest("Snapshot('1')", "Snapshot('2')"),
      { tests: 'frozen', allow: { snapshot: true } },
    ],
    [
      'settings that are allowed by name',
      replace('tsconfig.json', 'true', 'false'),
      { allow: { 'checker-config': ['tsconfig.json'] } },
    ],
  ])('%s', async (_what, edits, options) => {
    expect(await rulesBroken(edits, options)).toEqual([]);
  });
});
