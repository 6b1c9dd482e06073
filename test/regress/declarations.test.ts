import { describe, expect, test } from 'vitest';
import { type Grammar, grammarOf } from '../../src/regress/syntax/grammars.ts';
import { outlineOf } from '../../src/regress/syntax/outline.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import { alarms, CONTRIBUTOR, check, tell } from './support.ts';

const SAMPLES: Array<[path: string, source: string, declarations: string]> = [
  [
    'a.ts',
    "import a, { b as c } from 'x'; export { d }; export function e(f: number, { g }: P) { const local = 1; } interface H { i?: string; j(): void } class K { l = 1; m() {} }",
    'import a, import c, export d, export e, function e, parameter f, parameter g, type H, field i, method j, type K, field l, method m',
  ],
  ['a.tsx', 'const A = ({ b }) => <C d={e} />;', 'variable A, parameter b, prop d'],
  [
    'a.js',
    'class A { b = 1; c(d, e = f) {} }',
    'type A, field b, method c, parameter d, parameter e',
  ],
  [
    'a.py',
    'from x import a, b as c\nD = 1\nclass E:\n  f = 1\n  def g(h, i: int, j=2):\n    local = 1\n    h.k = 1\n',
    'import a, import c, variable D, type E, field f, method g, parameter h, parameter i, parameter j, field k',
  ],
  [
    'a.go',
    'package p\nimport "x/a"\nconst B = 1\ntype C struct { D int }\nfunc E(f int) {}\nfunc (C) G() {}',
    'import x/a, variable B, type C, field D, function E, parameter f, method G',
  ],
  [
    'a.rs',
    'use x::{a, b as c}; struct D { e: u8 } impl D { fn f(g: u8) {} } fn h() {}',
    'import a, import c, type D, field e, method f, parameter g, function h',
  ],
  [
    'A.java',
    'import x.A; class B { int c; void d(int e) { int local; } }',
    'import A, type B, field c, method d, parameter e',
  ],
  [
    'A.cs',
    'using X.A; class B { int c; int D { get; } void E(int f) { var local = 1; } }',
    'import A, type B, field c, field D, method E, parameter f',
  ],
  [
    'a.cpp',
    '#include <a.h>\nstruct B { int *c; void d(); };\nint *e(const int &f) { int local = 1; }',
    'import a.h, type B, field c, method d, function e, parameter f',
  ],
  [
    'a.rb',
    "require 'a'\nclass B\n  attr_reader :c\n  def d(e, f = 1)\n    @g = 1\n    local = 1\n  end\nend",
    'type B, method d, parameter e, parameter f, field g, import a, field c',
  ],
  [
    'a.php',
    '<?php use X\\A; class B { public $c; function d($e) {} } function f() {}',
    'import A, type B, field c, method d, parameter e, function f',
  ],
];

test.each(SAMPLES)('outlines %s', async (path, source, expected) => {
  const { declarations } = await outlineOf(grammarOf(path) as Grammar, source);
  const found = declarations
    .filter(({ local }) => !local)
    .map(({ kind, name }) => `${kind} ${name}`);
  expect(found.join(', ')).toBe(expected);
});

describe('a declaration that the base recently gained', () => {
  test('is named when it is lost inside a rewritten line', async () => {
    const source = (parameters: string) => ({
      'send.go': `package mail\n\nfunc Send(${parameters}) error {\n\treturn nil\n}\n`,
    });
    const { repo, victim } = tell({
      start: source('to string'),
      victim: source('to string, deadline time.Time'),
      contribution: source('to string, copies []Address'),
    });
    const [finding] = alarms(await check(repo));
    expect(finding).toMatchObject({
      rule: 'declaration-lost',
      severity: 'should',
      undoes: [victim],
    });
    expect(finding.evidence).toContain('It loses the parameter `deadline`.');
  });

  test('blocks when it is lost but still used', async () => {
    const body = 'def wait():\n    return backoff(3)\n';
    const { repo } = tell({
      start: { 'net.py': `import os\n\n${body}` },
      victim: { 'net.py': `import os\nfrom retry import backoff\n\n${body}` },
      contribution: {
        'net.py': `import os\n\n${body}\ndef shout(name):\n    return name.upper()\n`,
      },
    });
    const [finding] = alarms(await check(repo));
    expect(finding).toMatchObject({ rule: 'declaration-lost', severity: 'must' });
    expect(finding.evidence).toContain('Line 4 still uses `backoff`.');
  });
});

describe('a reference left dangling by the merge', () => {
  const MONEY = 'export function formatPrice(cents) {\n  return cents / 100;\n}\n';
  const RENAMED = { 'money.js': MONEY.replace('formatPrice', 'showPrice') };
  const USER = { 'receipt.js': "import { formatPrice } from './money.js';\nformatPrice(1);\n" };

  async function merge(start: Files, ours: Files, theirs: Files) {
    const repo = new TestRepo(start);
    repo.branch('work');
    repo.commit('Our side', ours, CONTRIBUTOR);
    repo.switch('main');
    repo.commit('Their side', theirs);
    return (await check(repo)).findings;
  }

  test.each([
    ['the base', USER, RENAMED],
    ['the contribution', RENAMED, USER],
  ])('blocks when %s removed the declaration', async (_side, ours, theirs) => {
    expect(await merge({ 'money.js': MONEY }, ours, theirs)).toMatchObject([
      { rule: 'dangling-reference', severity: 'must', path: 'receipt.js', line: 1 },
    ]);
  });

  test('blocks when one side removed an import that the other began to use', async () => {
    const file = (imports: string, last: string) => ({
      'a.py': `${imports}import sys\n\n\nA = 1\nB = 2\n${last}`,
    });
    const findings = await merge(
      file('import json\n', ''),
      file('import json\n', 'C = json.dumps(A)\n'),
      file('', ''),
    );
    expect(findings).toMatchObject([{ rule: 'dangling-reference', line: 6 }]);
  });

  test.each([
    ['moved elsewhere', USER, { 'money.js': "export * from './prices.js';\n", 'prices.js': MONEY }],
    ['only in a comment', { 'receipt.js': '// See formatPrice in money.js\n' }, RENAMED],
    ['from a library', { 'receipt.js': "import { formatPrice } from 'currency';\n" }, RENAMED],
  ])('is not a name that is %s', async (_name, ours, theirs) => {
    expect(await merge({ 'money.js': MONEY }, ours, theirs)).toEqual([]);
  });
});
