import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkPlanFile } from '../../src/plan/checking/check-file.ts';
import { verifyMustHaves } from '../../src/plan/checking/must-haves.ts';
import { computeWaves } from '../../src/plan/checking/waves.ts';
import { filesAt, filesIn } from '../../src/plan/files/project-files.ts';
import { readPlan } from '../../src/plan/files/read-plan.ts';
import { TestRepo } from '../support/repo.ts';
import { folderWith, GSD_PROJECT, planText, task } from './samples.ts';

describe('checking a plan', () => {
  const files = filesIn(folderWith(GSD_PROJECT));
  const check = async (...texts: string[]) => {
    const [file, ...siblings] = texts.map((text, index) =>
      readPlan(`.planning/phases/02-login/02-0${index + 1}-PLAN.md`, text),
    );
    return (await checkPlanFile(file, siblings, { files, maxFilesPerTask: 2 })).map(
      ({ severity, rule }) => `${severity} ${rule}`,
    );
  };
  const changed = (from: RegExp | string, to: string) =>
    planText({}, task('One').replace(from, to));
  const other = (fields = {}) =>
    planText({ files_modified: '[b.ts]', ...fields }, task('Two').replace('src/login.ts', 'b.ts'));

  it.each([
    [[], [planText()]],
    [['must cycle'], [planText({}, task('One', '<depends_on>2</depends_on>') + task('Two'))]],
    [
      ['must cycle', 'should wave-order'],
      [planText({ depends_on: '["02-02"]' }), other({ wave: '2', depends_on: '[1]' })],
    ],
    [['must unknown-dependency'], [planText({}, task('One', '<depends_on>9</depends_on>'))]],
    [
      ['must uncovered-requirement'],
      [
        planText(
          { requirements: '[AUTH-01, AUTH-02]' },
          task('One', '<requirements>AUTH-01</requirements>'),
        ),
      ],
    ],
    [['must missing-action'], [changed(/<action>.*/, '')]],
    [['must missing-name'], [changed(/<name>.*/, '')]],
    [['must no-tasks', 'should missing-field'], ['Just some words.']],
    [['should uncovered-requirement'], [planText({ requirements: '[AUTH-01]' })]],
    [['should unknown-dependency'], [planText({ depends_on: '[02-07, 01-01]' })]],
    [
      ['should missing-file'],
      [planText({}, task('One', '<read_first>src/gone.ts, b.ts</read_first>')), other()],
    ],
    [['should missing-validation'], [changed(/<verify>.*/, '')]],
    [['should empty-validation'], [changed('&amp;&amp; npm run lint', '|| true')]],
    [
      ['should vague-task'],
      [changed(/<action>.*/, '<action>Update the login code as needed</action>')],
    ],
    [['should oversized-task'], [changed('src/login.ts', 'a.ts, b.ts, c.ts')]],
    [['should bad-encoding'], [changed('Refuse', 'Caf\uFFFD: refuse')]],
    [['should shared-file'], [planText(), planText()]],
  ])('finds %j', async (expected, texts) => {
    expect(await check(...texts)).toEqual(expected);
  });
});

it('never puts two tasks that share a file in one wave', () => {
  const step = (id: string, files: string[], dependsOn: string[] = []) => ({
    id,
    files,
    dependsOn,
  });
  const steps = [
    step('a', ['src/a.ts']),
    step('b', ['./src/a.ts']),
    step('c', ['c.ts']),
    step('d', ['src/']),
    step('e', ['e.ts'], ['b']),
    step('f', []),
  ];
  expect(computeWaves(steps).map((wave) => wave.map(({ id }) => id).join(''))).toEqual([
    'ac',
    'b',
    'de',
    'f',
  ]);
});

describe('verifying must-haves', () => {
  const project = new TestRepo({
    'src/form.ts':
      "import { save } from './api.ts';\n// later: audit(user)\nexport const submit = () => save();\n",
    'src/api.ts': 'export function save() {}\nexport function load() {}\n',
    'src/mixed.ts':
      "const hidden = 1; // ghost()\n/*\nlegacy()\n*/\nconst url = 'http://x'; open(url);\nexport { url as address };\n",
    'src/index.ts': "export * from './api.ts';\n",
    'long.txt': `${'a'.repeat(5000)}!`,
  });
  const verify = async (mustHaves: object, files = filesIn(project.dir)) => {
    const plan = {
      tasks: [{ files: ['src/promised.ts'] }],
      mustHaves: { truths: [], artifacts: [], keyLinks: [], ...mustHaves },
    };
    return (await verifyMustHaves(plan, files))[0].result;
  };

  it.each([
    [
      'pass',
      { path: 'src/api.ts', contains: ['save()', 'function l.*d'], exports: ['save'], minLines: 2 },
    ],
    ['pass', { path: 'src/' }],
    ['fail', { path: 'src/gone.ts' }],
    ['fail', { path: 'src/api.ts', minLines: 3 }],
    ['fail', { path: 'src/api.ts', maxLines: 1 }],
    ['fail', { path: 'src/api.ts', contains: ['remove('] }],
    ['fail', { path: 'src/api.ts', exports: ['sav'] }],
    ['pass', { path: 'src/api.ts', contains: ['remove|save'], exports: ['load()'] }],
    ['pass', { path: 'src/mixed.ts', exports: ['address'] }],
    ['fail', { path: 'src/api.ts', contains: ['[tool.ruff]'] }],
    ['fail', { path: 'src/api.ts', contains: ['this || that'] }],
    ['fail', { path: 'src/mixed.ts', exports: ['ghost'] }],
    ['unknown', { path: 'src/mixed.ts', exports: ['hidden'] }],
    ['unknown', { path: 'src/index.ts', exports: ['save'] }],
    ['unknown', { path: 'src/api.ts', exports: ['a handler for each route'] }],
    ['unknown', { path: 'A migration for the new column' }],
    ['unknown', { path: '../outside.ts' }],
    ['unknown', { path: 'src/*.ts' }],
  ])('gives %s for the artifact %j, on disk and in a commit', async (result, artifact) => {
    expect(await verify({ artifacts: [artifact] })).toBe(result);
    expect(await verify({ artifacts: [artifact] }, filesAt(await project.open(), 'HEAD'))).toBe(
      result,
    );
  });

  it.each([
    ['pass', 'a match in the source', { pattern: 'save\\(' }],
    ['pass', 'a source with a note', { from: 'src/form.ts (submit)', pattern: 'save' }],
    ['pass', 'an import of the target', {}],
    ['fail', 'a match only in the target', { pattern: 'load' }],
    ['fail', 'a source that the plan promised', { from: 'src/promised.ts', pattern: 'save' }],
    ['fail', 'a pattern that would backtrack for ever', { from: 'long.txt', pattern: '^(a+)+$' }],
    ['unknown', 'a match only in a comment', { pattern: 'audit\\(' }],
    ['pass', 'a match after a URL', { from: 'src/mixed.ts', pattern: 'open' }],
    ['unknown', 'a match in a trailing comment', { from: 'src/mixed.ts', pattern: 'ghost' }],
    ['unknown', 'a match in a block comment', { from: 'src/mixed.ts', pattern: 'legacy' }],
    ['unknown', 'a source that is prose', { from: 'the form', pattern: 'save' }],
    ['unknown', 'a look-ahead', { pattern: '(?=save)' }],
    ['unknown', 'a pattern that matches anything', { pattern: '.*' }],
    ['unknown', 'no pattern and no import', { from: 'src/api.ts', to: 'src/form.ts' }],
  ])('gives %s for a link with %s', async (result, _, link) => {
    expect(await verify({ keyLinks: [{ from: 'src/form.ts', to: 'src/api.ts', ...link }] })).toBe(
      result,
    );
  });

  it('does not read through a link that leaves the project', async () => {
    const root = folderWith({});
    symlinkSync(join(project.dir, 'src/api.ts'), join(root, 'api.ts'));
    expect(
      await verify({ artifacts: [{ path: 'api.ts', contains: ['save'] }] }, filesIn(root)),
    ).toBe('fail');
  });
});
