import { beforeAll, expect, test } from 'vitest';
import { REGRESS_DEFAULTS } from '../../src/config/regress-defaults.ts';
import { TestRepo } from '../support/repo.ts';
import { alarms, CART, CONTRIBUTOR, check, extended, fixed, STALE_CART, tell } from './support.ts';

let stale: ReturnType<typeof tell>;
beforeAll(() => {
  stale = tell(STALE_CART);
});

const severities = async (options: Parameters<typeof check>[1]) =>
  (await check(stale.repo, options)).findings.map(({ severity }) => severity);

test.each([
  'Revert "Charge for every unit"',
  'Capitals\n\nReverts shop/app#12',
  'Capitals\n\nThis also backs out https://github.com/shop/app/pull/12.',
  'Capitals\r\n\r\nReverts SHA',
])('a revert declared as %j is only noted', async (text) => {
  const description = text.replace('SHA', stale.victim.slice(0, 7));
  expect(await severities({ description })).toEqual(['consider']);
});

test.each([
  'Capitals\n\nReverts #120',
  'Capitals\n\n<!-- Write "Reverts #12" if this is a revert. -->',
])('%j declares nothing', async (description) => {
  expect(await severities({ description })).toEqual(['must']);
});

test('a denial is no declaration', async () => {
  const description = 'Capitals\n\nThis does not revert #12.';
  expect(alarms(await check(stale.repo, { description }))).toHaveLength(1);
});

test('a declared revert still blocks for what it does not declare', async () => {
  const repo = new TestRepo({ 'cart.js': CART, 'limits.yml': 'uploads: 5\n' });
  const undeclared = repo.commit('Charge for every unit', { 'cart.js': fixed(CART) });
  const declared = repo.commit('Allow more uploads', { 'limits.yml': 'uploads: 50\n' });
  repo.branch('work');
  repo.commit(
    `Revert "Allow more uploads"\n\nThis reverts commit ${declared}.`,
    { 'limits.yml': 'uploads: 5\n', 'cart.js': CART },
    CONTRIBUTOR,
  );
  expect((await check(repo)).findings).toMatchObject([
    { severity: 'must', undoes: [undeclared] },
    { severity: 'consider', undoes: [declared] },
  ]);
});

test('bringing back reverted work is a revert, unless it is a reland', async () => {
  const repo = new TestRepo({ 'cart.js': CART });
  repo.commit('Charge for every unit', { 'cart.js': fixed(CART) });
  const victim = repo.commit('Revert "Charge for every unit"', { 'cart.js': CART });
  repo.branch('work');
  repo.commit('Show names in capitals', { 'cart.js': extended(fixed(CART)) }, CONTRIBUTOR);
  expect(alarms(await check(repo))).toMatchObject([{ undoes: [victim] }]);
  expect(alarms(await check(repo, { description: 'Charge for every unit, again' }))).toEqual([]);
});

test('a waived finding is set apart', async () => {
  const [{ id }] = (await check(stale.repo)).findings;
  expect(await check(stale.repo, { waived: [id] })).toMatchObject({
    findings: [],
    waived: [{ id }],
  });
});

test('the settings can stop blocking, and ignore paths', async () => {
  expect(await severities({ settings: { ...REGRESS_DEFAULTS, blocking: false } })).toEqual([
    'should',
  ]);
  expect(await severities({ settings: { ...REGRESS_DEFAULTS, ignore: ['*.js'] } })).toEqual([]);
});

test('work beyond the look-back is not recent', async () => {
  const repo = new TestRepo({ 'cart.js': CART });
  repo.commit('Charge for every unit', { 'cart.js': fixed(CART) });
  repo.commit('Describe the shop', { 'README.md': 'A shop.\n' }, { date: new Date('2026-01-09') });
  repo.branch('work');
  repo.commit('Show names in capitals', { 'cart.js': extended(CART) }, CONTRIBUTOR);
  const found = async (settings: object) =>
    (await check(repo, { settings: { ...REGRESS_DEFAULTS, ...settings } })).findings.length;
  expect([
    await found({}),
    await found({ lookbackCommits: 1 }),
    await found({ lookbackDays: 7 }),
  ]).toEqual([1, 0, 0]);
});
