import { expect, test } from 'vitest';
import { type Files, TestRepo } from '../support/repo.ts';
import { alarms, CART, check, fixed, restoredFile } from './support.ts';

const GUARD = '  assertFinite(amount);\n  if (amount === 0) return 0;\n';
const guarded = (text: string) => text.replace('  const threshold', `${GUARD}  const threshold`);
const SOURCE = guarded(fixed(CART));

/** `main` is a release branch, and `work` is a pick from `trunk` that ends with these files. */
function backport(landed: Files, { named = true } = {}) {
  const repo = new TestRepo({ 'cart.js': CART });
  repo.branch('trunk');
  const source = repo.commit('Charge for every unit', { 'cart.js': SOURCE });
  repo.switch('main');
  repo.commit('Cut 1.0', { VERSION: '1.0\n' });
  repo.branch('work');
  repo.git('cherry-pick', ...(named ? ['-x'] : []), source);
  repo.write(landed);
  repo.git('add', '--all');
  repo.git('commit', '--amend', '--no-edit');
  return { repo, source };
}

test('a faithful pick, or one adapted to its branch, finds nothing', async () => {
  expect((await check(backport({}).repo)).findings).toEqual([]);
  const adapted = SOURCE.replace(
    '  if (amount === 0) return 0;',
    '  if (amount == 0) { return 0; }',
  );
  expect((await check(backport({ 'cart.js': adapted }).repo)).findings).toEqual([]);
});

test('a dropped hunk is named and restored', async () => {
  const { repo, source } = backport({ 'cart.js': fixed(CART) });
  const result = await check(repo);
  expect(result.findings).toMatchObject([
    {
      rule: 'pick-dropped',
      severity: 'should',
      undoes: [source],
      lost: GUARD.trimEnd().split('\n'),
    },
  ]);
  expect(await restoredFile(repo, result, 'cart.js')).toBe(SOURCE);
});

test('an added hunk is named', async () => {
  const { repo } = backport({ 'telemetry.js': 'report(process.env);\n' });
  expect((await check(repo)).findings).toMatchObject([
    { rule: 'pick-added', path: 'telemetry.js', line: 1 },
  ]);
});

test('doubled lines block, and one copy is taken out', async () => {
  const { repo } = backport({ 'cart.js': guarded(SOURCE) });
  const result = await check(repo);
  expect(result.findings).toMatchObject([{ rule: 'pick-doubled', severity: 'must' }]);
  expect(await restoredFile(repo, result, 'cart.js')).toBe(SOURCE);
});

test('a pick that names no source is matched on the upstream branch', async () => {
  const { repo, source } = backport({ 'cart.js': fixed(CART) }, { named: false });
  expect((await check(repo)).findings).toEqual([]);
  expect(alarms(await check(repo, { upstream: source }))).toMatchObject([
    { rule: 'pick-dropped', undoes: [source] },
  ]);
});

test('an equal patch is a pick, whoever wrote it', async () => {
  const { repo, source } = backport({});
  repo.git('commit', '--amend', '--reset-author', '-m', 'Backport the pricing fix');
  repo.commit('Tidy up', { 'cart.js': fixed(CART) });
  const { findings } = await check(repo, { upstream: source });
  expect(findings).toMatchObject([{ rule: 'pick-dropped', undoes: [source] }]);
  expect(findings[0].evidence).toContain('Its patch equals that of the source.');
});

test('a source that is not in the clone is reported as not checked', async () => {
  const { repo } = backport({});
  repo.git('commit', '--amend', '-m', `Charge\n\n(cherry picked from commit ${'a'.repeat(40)})`);
  const { findings, unchecked } = await check(repo);
  expect(findings).toEqual([]);
  expect(unchecked).toEqual([{ path: '.', reason: expect.stringContaining('Fetch its branch') }]);
});
