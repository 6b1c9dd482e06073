import { describe, expect, test } from 'vitest';
import { restore } from '../../src/regress/restore.ts';
import { TestRepo } from '../support/repo.ts';
import {
  alarms,
  CART,
  CONTRIBUTOR,
  check,
  extended,
  fixed,
  patchedTree,
  restoredFile,
  restoredTree,
  STALE_CART,
  type Story,
  tell,
} from './support.ts';

const guarded = (text: string) =>
  text.replace('  const threshold', '  if (amount === 0) return 0;\n  const threshold');
const LEGACY =
  'export function legacyRate(zone) {\n  const table = loadRates(zone);\n  return table.flat;\n}\n\n';
const VOUCHER = '\nexport function voucher(code) {\n  return VOUCHERS.get(code).amount;\n}\n';
const WRAP = '\nexport function giftWrap(parcel) {\n  return { ...parcel, ribbon: true };\n}\n';
const lock = (a: string, b: string) =>
  `[[package]]\nname = "alpha"\nversion = "${a}"\n\n[[package]]\nname = "beta"\nversion = "${b}"\n`;
const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const NOTES = { 'README.md': 'A shop for gifts.\n' };

/** Each with its rule, and the files as they should be once the work is restored. */
const STORIES: Record<string, Story & { rule: string; restored: Story['start'] }> = {
  'a file put back': {
    ...STALE_CART,
    contribution: { 'cart.js': CART, ...NOTES },
    rule: 'file-rolled-back',
    restored: { 'cart.js': fixed(CART) },
  },
  'a line undone': {
    ...STALE_CART,
    rule: 'change-undone',
    restored: { 'cart.js': extended(fixed(CART)) },
  },
  'an old value inside an edited line': {
    start: {
      'client.py': 'def connect(host):\n    return open_socket(host, timeout=30, retries=2)\n',
    },
    victim: {
      'client.py': 'def connect(host):\n    return open_socket(host, timeout=90, retries=2)\n',
    },
    contribution: {
      'client.py':
        'def connect(host):\n    return open_socket(host.lower(), timeout=30, retries=2)\n',
    },
    rule: 'value-restored',
    restored: {
      'client.py':
        'def connect(host):\n    return open_socket(host.lower(), timeout=90, retries=2)\n',
    },
  },
  'a guard dropped': {
    ...STALE_CART,
    victim: { 'cart.js': guarded(CART) },
    rule: 'addition-dropped',
    restored: { 'cart.js': extended(guarded(CART)) },
  },
  'a function dropped where another is added': {
    ...STALE_CART,
    victim: { 'cart.js': CART + VOUCHER },
    contribution: { 'cart.js': CART + WRAP },
    rule: 'declaration-lost',
    restored: { 'cart.js': CART + VOUCHER + WRAP },
  },
  'deleted code brought back': {
    start: { 'cart.js': LEGACY + CART },
    victim: { 'cart.js': CART },
    contribution: { 'cart.js': LEGACY + extended(CART) },
    rule: 'code-resurrected',
    restored: { 'cart.js': extended(CART) },
  },
  'a deleted file brought back': {
    start: { 'legacy.js': LEGACY },
    victim: { 'legacy.js': null },
    contribution: { 'legacy.js': LEGACY, ...NOTES },
    rule: 'file-resurrected',
    restored: { 'legacy.js': null },
  },
  'a new test dropped': {
    start: {},
    victim: { 'test/cart.test.js': "test('units', () => expect(total(twoMugs)).toBe(2895));\n" },
    contribution: { 'test/cart.test.js': null, ...NOTES },
    rule: 'file-dropped',
    restored: { 'test/cart.test.js': "test('units', () => expect(total(twoMugs)).toBe(2895));\n" },
  },
  'a stale file moved': {
    ...STALE_CART,
    contribution: { 'cart.js': null, 'shop/basket.js': CART },
    rule: 'stale-copy',
    restored: { 'shop/basket.js': fixed(CART) },
  },
  'a stale file copied': {
    ...STALE_CART,
    contribution: { 'shop/basket.js': CART },
    rule: 'stale-copy',
    restored: { 'shop/basket.js': fixed(CART) },
  },
  'stale code moved into another file': {
    start: { 'cart.js': CART, 'sums.js': LEGACY },
    victim: { 'cart.js': fixed(CART) },
    contribution: {
      'cart.js': CART.slice(CART.indexOf('export function shipping')),
      'sums.js': LEGACY + CART.slice(0, CART.indexOf('\nexport function shipping')),
    },
    rule: 'stale-copy',
    restored: {
      'sums.js': fixed(LEGACY + CART.slice(0, CART.indexOf('\nexport function shipping'))),
    },
  },
  'a locked dependency rolled back': {
    start: { 'Cargo.lock': lock('1.9.0', '2.0.0') },
    victim: { 'Cargo.lock': lock('1.10.1', '2.0.0') },
    contribution: { 'Cargo.lock': lock('1.9.0', '2.1.0') },
    rule: 'dependency-rolled-back',
    restored: { 'Cargo.lock': lock('1.10.1', '2.1.0') },
  },
  'CRLF, no final newline and an awkward path': {
    start: { 'my café/[a] "b".js': crlf(CART.trimEnd()) },
    victim: { 'my café/[a] "b".js': crlf(fixed(CART.trimEnd())) },
    contribution: { 'my café/[a] "b".js': crlf(extended(CART.trimEnd())) },
    rule: 'change-undone',
    restored: { 'my café/[a] "b".js': crlf(extended(fixed(CART.trimEnd()))) },
  },
};

describe('names the commit undone, and restores it', () => {
  test.each(Object.entries(STORIES))('%s', async (_name, { rule, restored, ...story }) => {
    const { repo, victim } = tell(story);
    const result = await check(repo);
    expect(alarms(result)).toMatchObject([{ rule, undoes: [victim], victims: [{ pull: 12 }] }]);
    const trees = [await restoredTree(repo, result), patchedTree(repo, result)];
    const wanted = repo.sha(`${repo.commit('The right result', restored)}^{tree}`);
    expect(trees).toEqual([wanted, wanted]);
  });

  test('a submodule pointer', async () => {
    const repo = new TestRepo({ 'README.md': 'A shop.\n' });
    const point = (digit: string, message: string) => {
      repo.git('update-index', '--add', '--cacheinfo', `160000,${digit.repeat(40)},engine`);
      repo.git('commit', '-m', message);
      return repo.sha('HEAD');
    };
    point('1', 'Add the engine');
    const victim = point('2', 'Move to the next engine');
    repo.branch('work');
    point('1', 'Correct a typo');
    const result = await check(repo);
    expect(alarms(result)).toMatchObject([{ rule: 'submodule-rolled-back', undoes: [victim] }]);
    const wanted = repo.sha('main^{tree}');
    expect([await restoredTree(repo, result), patchedTree(repo, result)]).toEqual([wanted, wanted]);
  });

  test('a binary file, which has no patch', async () => {
    const [old, current] = [Buffer.from([0, 1, 2]), Buffer.from([0, 3, 4])];
    const { repo } = tell({
      start: { 'logo.png': old },
      victim: { 'logo.png': current },
      contribution: { 'logo.png': old },
    });
    const result = await check(repo);
    expect(result.findings).toMatchObject([{ rule: 'file-rolled-back', severity: 'must' }]);
    expect(result.findings[0].patch).toBeUndefined();
    expect(await restoredTree(repo, result)).toBe(repo.sha('main^{tree}'));
  });

  test('several commits, through a rename on the base', async () => {
    const repo = new TestRepo({ 'cart.js': CART });
    const first = repo.commit('Charge for every unit', { 'cart.js': fixed(CART) });
    repo.commit('Tidy the layout', { 'cart.js': null, 'src/cart.js': fixed(CART) });
    const second = repo.commit('Ship nothing for free', { 'src/cart.js': guarded(fixed(CART)) });
    repo.branch('work');
    repo.commit('Show names in capitals', { 'src/cart.js': extended(CART) }, CONTRIBUTOR);
    const result = await check(repo);
    expect(alarms(result).flatMap(({ undoes }) => undoes)).toEqual([first, second]);
    expect(await restoredFile(repo, result, 'src/cart.js')).toBe(extended(guarded(fixed(CART))));
  });

  test('the commits inside a merged pull request', async () => {
    const repo = new TestRepo({ 'cart.js': CART });
    repo.branch('units');
    const inner = repo.commit('Charge for every unit', { 'cart.js': fixed(CART) });
    repo.switch('main');
    repo.git('merge', '--no-ff', 'units', '-m', 'Merge pull request #7 from shop/units');
    repo.branch('work');
    repo.commit('Show names in capitals', { 'cart.js': extended(CART) }, CONTRIBUTOR);
    expect((await check(repo)).findings).toMatchObject([
      { severity: 'must', undoes: [repo.sha('main'), inner], victims: [{ pull: 7 }] },
    ]);
    const declared = await check(repo, { description: `This reverts commit ${inner}.` });
    expect(alarms(declared)).toEqual([]);
  });
});

test('blocks when a fix and its test both go back', async () => {
  const tests = "test('sums a cart', () => expect(total([mug])).toBe(1695));\n";
  const { repo } = tell({
    start: { 'cart.js': CART, 'cart.test.js': tests },
    victim: {
      'cart.js': guarded(CART),
      'cart.test.js': `${tests}test('an empty cart', () => expect(total([])).toBe(0));\n`,
    },
    contribution: { 'cart.js': extended(CART), 'cart.test.js': tests },
    message: 'Show the cart in capitals',
  });
  expect((await check(repo)).findings.map(({ severity }) => severity)).toEqual(['must', 'should']);
});

test('shows the lines lost and the evidence', async () => {
  const [finding] = (await check(tell(STALE_CART).repo)).findings;
  expect(finding).toMatchObject({
    severity: 'must',
    path: 'cart.js',
    line: 2,
    lost: ['  const sum = items.reduce((all, item) => all + item.price * item.quantity, 0);'],
    revived: ['  const sum = items.reduce((all, item) => all + item.price, 0);'],
  });
  expect(finding.evidence[0]).toContain('The text that it replaced is back');
});

test('restores nothing into a file that has changed since the check', async () => {
  const { repo } = tell(STALE_CART);
  const { findings } = await check(repo);
  const later = repo.sha(
    `${repo.commit('Add a header', { 'cart.js': `// Sums\n${CART}` })}^{tree}`,
  );
  expect(await restore(await repo.open(), later, findings)).toEqual({
    tree: later,
    restored: [],
    remaining: findings,
  });
});

describe('leaves look-alikes alone', () => {
  const withVoucher = { start: { 'cart.js': CART }, victim: { 'cart.js': CART + VOUCHER } };
  const LOOK_ALIKES: Record<string, Story> = {
    'a further edit of a recent line': {
      ...STALE_CART,
      contribution: { 'cart.js': fixed(CART).replace('item.quantity', '(item.quantity ?? 1)') },
    },
    'a rename': { ...STALE_CART, contribution: { 'cart.js': null, 'basket.js': fixed(CART) } },
    'new code moved to another file': {
      ...withVoucher,
      contribution: { 'cart.js': CART, 'vouchers.js': VOUCHER },
      message: 'Split the module',
    },
    'a formatter': {
      ...STALE_CART,
      contribution: { 'cart.js': fixed(CART).replaceAll('  ', '\t').replaceAll(';', '') },
    },
    'a removal that names what it removes': {
      ...withVoucher,
      contribution: { 'cart.js': extended(CART) },
      message: 'Remove vouchers',
    },
    'a release that consumes its notes': {
      start: { 'CHANGELOG.md': '# Changes\n' },
      victim: { '.changeset/units.md': 'patch: charge for every unit\n' },
      contribution: {
        '.changeset/units.md': null,
        'CHANGELOG.md': '# Changes\n\n- Units are charged\n',
      },
      message: 'Version Packages',
    },
    'a dependency moved on': {
      start: { 'Cargo.lock': lock('1.9.0', '2.0.0') },
      victim: { 'Cargo.lock': lock('1.10.1', '2.0.0') },
      contribution: { 'Cargo.lock': lock('1.11.0', '2.0.0') },
    },
  };

  test.each(Object.entries(LOOK_ALIKES))('%s', async (_name, story) => {
    expect(alarms(await check(tell(story).repo))).toEqual([]);
  });

  test('the repair of a silent revert', async () => {
    const { repo } = tell(STALE_CART);
    repo.git('branch', '--force', 'main');
    repo.commit('Count the units', { 'cart.js': extended(fixed(CART)) });
    expect(alarms(await check(repo))).toEqual([]);
  });

  test('a toggle that says what it does never blocks', async () => {
    const { repo } = tell({
      start: { 'flags.yml': 'dark_mode: false\n' },
      victim: { 'flags.yml': 'dark_mode: true\n' },
      contribution: { 'flags.yml': 'dark_mode: false\n' },
      message: 'Turn dark mode off',
    });
    expect((await check(repo)).findings.map(({ severity }) => severity)).not.toContain('must');
  });
});

test('a short file that moves in its outdated form is a stale copy', async () => {
  const old = 'def mean(a):\n    return a / n\n';
  const mended = old.replace('/ n', '/ max(n, 1)');
  const { repo, victim } = tell({
    start: { 'mean.py': old },
    victim: { 'mean.py': mended },
    contribution: { 'mean.py': null, 'lib/average.py': old },
  });
  const result = await check(repo);
  expect(alarms(result)).toMatchObject([{ rule: 'stale-copy', undoes: [victim] }]);
  expect(await restoredFile(repo, result, 'lib/average.py')).toBe(mended);
});
