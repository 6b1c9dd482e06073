import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { graft } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { CART, extended, fixed, STALE_CART, tell } from './support.ts';

const regress = (dir: string, ...args: string[]) => graft(['-C', dir, 'regress', ...args]);

test('blocks with the commit, the evidence and the patch, and leaves the checkout alone', async () => {
  const { repo, victim } = tell(STALE_CART);
  repo.write({ 'cart.js': 'unsaved\n' });
  const run = await regress(repo.dir);
  expect(run.status).toBe(1);
  expect(run.stdout).toContain(`${victim.slice(0, 7)} "Charge for every unit (#12)"`);
  expect(run.stdout).toContain(
    '+  const sum = items.reduce((all, item) => all + item.price * item.quantity, 0);',
  );
  expect(repo.git('status', '--short')).toBe(' M cart.js');
});

test("gives the same JSON in a bare clone, whatever the user's git configuration", async () => {
  const { repo, victim } = tell(STALE_CART);
  const expected = (await regress(repo.dir, '--json')).json();
  expect(expected.findings).toMatchObject([{ severity: 'must', undoes: [victim] }]);
  expect(expected.findings[0]).not.toHaveProperty('repair');

  const folder = scratchFolder();
  repo.git('clone', '--bare', '.', join(folder, 'bare'));
  writeFileSync(join(folder, 'attributes'), '* -diff\n');
  writeFileSync(
    join(folder, 'config'),
    `[core]\nabbrev = 5\nattributesFile = ${join(folder, 'attributes')}\n[color]\nui = always\n[format]\npretty = oneline\n[log]\nfollow = true\ndiffMerges = off\nshowSignature = true\ndecorate = full\n[diff]\nexternal = false\nnoprefix = true\nrenames = copies\ncontext = 9\ninterHunkContext = 20\nalgorithm = patience\norderFile = ${join(folder, 'absent')}\nignoreSubmodules = all\n`,
  );
  const args = [
    '-C',
    join(folder, 'bare'),
    'regress',
    '--base',
    'work^',
    '--head',
    'work',
    '--json',
  ];
  const run = await graft(args, { env: { GIT_CONFIG_GLOBAL: join(folder, 'config') } });
  expect(run.json()).toEqual(expected);
});

test("obeys the base's configuration, and not the contribution's", async () => {
  const config = { '.github/graft.yml': 'regress:\n  ignore: [cart.js]\n' };
  const onBase = tell({ ...STALE_CART, start: { ...STALE_CART.start, ...config } });
  const onHead = tell({ ...STALE_CART, contribution: { ...STALE_CART.contribution, ...config } });
  expect((await regress(onBase.repo.dir)).status).toBe(0);
  expect((await regress(onHead.repo.dir)).status).toBe(1);
});

describe('an incomplete clone is not a pass', () => {
  test('when it is shallow', async () => {
    const { repo } = tell(STALE_CART);
    const clone = scratchFolder();
    repo.git('clone', '--depth=2', `file://${repo.dir}`, clone);
    const run = await regress(clone, '--base', 'HEAD^', '--json');
    expect(run.status).toBe(2);
    expect(run.json().unchecked).toEqual([
      { path: '.', reason: expect.stringContaining('git fetch --unshallow') },
    ]);
  });

  test.each(['main^:cart.js', 'work:cart.js'])('when %s is missing', async (blob) => {
    const { repo } = tell(STALE_CART);
    const oid = repo.sha(blob);
    rmSync(join(repo.dir, '.git/objects', oid.slice(0, 2), oid.slice(2)));
    const run = await regress(repo.dir, '--json');
    expect(run.status).toBe(2);
    expect(run.json().unchecked).toEqual([
      { path: 'cart.js', reason: expect.stringContaining('missing from this clone') },
    ]);
  });
});

test('--history follows a file that has moved since', async () => {
  const { repo } = tell(STALE_CART);
  const scan = async () => (await regress(repo.dir, '--history', '50', '--json')).json().findings;
  repo.commit('Rename the cart', { 'cart.js': null, 'basket.js': extended(CART) });
  expect(await scan()).toMatchObject([{ presentPath: 'basket.js', repaired: false }]);
  repo.commit('Count the units', { 'basket.js': extended(fixed(CART)) });
  expect((await scan()).at(-1)).toMatchObject({ path: 'cart.js', repaired: true });
});

test('--history finds a revert that has landed, and tells whether it was repaired', async () => {
  const { repo, victim } = tell(STALE_CART);
  const culprit = repo.sha('work');
  repo.commit('Add a licence', { LICENSE: 'MIT\n' });
  const before = await regress(repo.dir, '--history', '50', '--json');
  expect(before.status).toBe(1);
  expect(before.json()).toMatchObject({
    scanned: 3,
    findings: [{ undoes: [victim], commit: { sha: culprit }, repaired: false }],
  });

  repo.commit('Count the units', { 'cart.js': extended(fixed(CART)) });
  const after = await regress(repo.dir, '--history', '50');
  expect(after.status).toBe(0);
  expect(after.stdout).toContain('Repaired since.');
  expect(after.stdout.match(/must|should/g)).toHaveLength(1);
});

test.each([
  ['--history', '0'],
  ['--history', '5', '--base', 'main'],
  ['--head', 'nowhere'],
])('refuses %s %s', async (...args) => {
  const run = await regress(tell(STALE_CART).repo.dir, ...args);
  expect(run).toMatchObject({ status: 2, stdout: '' });
  expect(run.stderr).toMatch(/--history|nowhere/);
});
