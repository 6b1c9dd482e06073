import { describe, expect, test } from 'vitest';
import { REGRESS_DEFAULTS } from '../../src/config/regress-defaults.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import {
  alarms,
  CART,
  CONTRIBUTOR,
  check,
  extended,
  fixed,
  mergeMain,
  restoredFile,
  STALE_CART,
  tell,
} from './support.ts';

/** The branch `work` leaves main first, then the victim lands. Ends on `work`. */
function diverge(ours: Files, theirs: Files, start: Files = {}) {
  const repo = new TestRepo({ 'cart.js': CART, ...start });
  repo.branch('work');
  repo.commit('Show names in capitals', ours, CONTRIBUTOR);
  repo.switch('main');
  const victim = repo.commit('Charge for every unit', theirs);
  repo.switch('work');
  return { repo, victim };
}

test('a branch that is merely old is innocent, and shows where to look', async () => {
  const { repo } = diverge(
    { 'cart.js': extended(CART) },
    { 'cart.js': fixed(CART) },
    {
      'test/sums.test.js': "import { total } from '../cart.js';\n",
      'test/other.test.js': '// No cart here\n',
    },
  );
  const result = await check(repo);
  expect(result).toMatchObject({
    findings: [],
    unchecked: [],
    placesToLook: [{ path: 'cart.js', tests: ['test/sums.test.js'] }],
  });
  expect(repo.git('show', `${result.tree}:cart.js`)).toBe(extended(fixed(CART)).trimEnd());
});

test('reports on the rest when a file conflicts', async () => {
  const { repo, victim } = tell({
    ...STALE_CART,
    contribution: { ...STALE_CART.contribution, 'README.md': 'Ours.\n' },
  });
  repo.switch('main');
  repo.commit('Reword the readme', { 'README.md': 'Theirs.\n' });
  expect(await check(repo)).toMatchObject({
    findings: [{ path: 'cart.js', undoes: [victim] }],
    conflicts: ['README.md'],
    unchecked: [{ path: 'README.md' }],
    incomplete: false,
  });
});

test('an id survives a push and a rebase', async () => {
  const { repo } = tell({ ...STALE_CART, contribution: { 'cart.js': CART } });
  const ids = async () => (await check(repo)).findings.map(({ id }) => id);
  const first = await ids();
  repo.commit('Add a header', { 'cart.js': `// Sums\n${CART}` }, CONTRIBUTOR);
  repo.switch('main');
  repo.commit('Add a licence', { LICENSE: 'MIT\n' });
  repo.git('rebase', 'main', 'work');
  expect(first).toHaveLength(1);
  expect(await ids()).toEqual(first);
});

describe('merges from the base', () => {
  test('block when they keep the old file, however long ago', async () => {
    const { repo, victim } = diverge({ 'cart.js': extended(CART) }, { 'cart.js': fixed(CART) });
    repo.switch('main');
    repo.commit('Add a licence', { LICENSE: 'MIT\n' }, { date: new Date('2027-06-01') });
    repo.switch('work');
    const merge = mergeMain(repo, { 'cart.js': extended(CART) });
    const result = await check(repo, { settings: { ...REGRESS_DEFAULTS, lookbackCommits: 1 } });
    expect(result.findings).toMatchObject([{ severity: 'must', undoes: [victim] }]);
    expect(result.findings[0].evidence.join(' ')).toContain(`lost in ${merge.slice(0, 7)}`);
    expect(await restoredFile(repo, result, 'cart.js')).toBe(extended(fixed(CART)));
  });

  const ours = CART.replace('all + item.price', 'all + discounted(item)');

  test("warn when a conflict is settled by taking the branch's line", async () => {
    const { repo, victim } = diverge({ 'cart.js': ours }, { 'cart.js': fixed(CART) });
    mergeMain(repo, { 'cart.js': ours });
    expect(alarms(await check(repo))).toMatchObject([
      { rule: 'lost-in-merge', severity: 'should', undoes: [victim] },
    ]);
  });

  test('pass when a conflict is settled by combining both sides', async () => {
    const { repo } = diverge({ 'cart.js': ours }, { 'cart.js': fixed(CART) });
    mergeMain(repo, {
      'cart.js': ours.replace('discounted(item)', 'discounted(item) * item.quantity'),
    });
    expect((await check(repo)).findings).toEqual([]);
  });

  test("warn when they drop the branch's own work", async () => {
    const { repo } = diverge(
      { 'cart.js': extended(CART), 'notes.md': 'Capitals.\n' },
      { LICENSE: 'MIT\n' },
    );
    mergeMain(repo, { 'cart.js': CART });
    const result = await check(repo);
    expect(result.findings).toMatchObject([
      { rule: 'lost-in-merge', severity: 'should', path: 'cart.js' },
    ]);
    expect(await restoredFile(repo, result, 'cart.js')).toBe(extended(CART));
  });
});

test("a rebase that settles a conflict by taking the branch's line warns", async () => {
  const ours = CART.replace('all + item.price', 'all + discounted(item)');
  const { repo, victim } = diverge({ 'cart.js': ours }, { 'cart.js': fixed(CART) });
  repo.git('rebase', '--strategy-option=theirs', 'main');
  expect(alarms(await check(repo))).toMatchObject([{ severity: 'should', undoes: [victim] }]);
});

describe('a force-push', () => {
  test("that overwrites someone else's commit warns", async () => {
    const { repo } = diverge({ 'cart.js': extended(CART) }, { LICENSE: 'MIT\n' });
    const previousHead = repo.commit('Count the units too', { 'cart.js': extended(fixed(CART)) });
    repo.git('reset', '--hard', 'HEAD^');
    repo.commit('Add notes', { 'notes.md': 'Capitals.\n' }, CONTRIBUTOR);
    const result = await check(repo, { previousHead });
    expect(result.findings).toMatchObject([
      { rule: 'lost-in-force-push', severity: 'should', undoes: [previousHead] },
    ]);
    expect(await restoredFile(repo, result, 'cart.js')).toBe(extended(fixed(CART)));
  });

  test('after a clean rebase finds nothing, and after a lossy one warns', async () => {
    const { repo } = diverge(
      { 'cart.js': extended(CART), 'notes.md': 'Capitals.\n' },
      { 'cart.js': fixed(CART) },
    );
    const previousHead = repo.sha('work');
    repo.git('rebase', 'main');
    expect((await check(repo, { previousHead })).findings).toEqual([]);
    repo.write({ 'cart.js': fixed(CART) });
    repo.git('commit', '--all', '--amend', '--no-edit');
    expect(alarms(await check(repo, { previousHead }))).toMatchObject([
      { rule: 'lost-in-force-push', path: 'cart.js' },
    ]);
  });

  test("that reworks the author's own commit does not warn", async () => {
    const { repo } = diverge({ 'cart.js': extended(CART) }, { LICENSE: 'MIT\n' });
    const previousHead = repo.sha('work');
    repo.write({ 'cart.js': CART.replace('item.name.trim()', 'shout(item.name)') });
    repo.git('commit', '--all', '--amend', '--no-edit');
    expect(alarms(await check(repo, { previousHead }))).toEqual([]);
  });
});
