import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { REGRESS_DEFAULTS } from '../../src/config/regress-defaults.ts';
import { checkRegressions, type RegressionOptions } from '../../src/regress/check.ts';
import { restore } from '../../src/regress/restore.ts';
import { isAlarm } from '../../src/regress/summary.ts';
import type { RegressionResult } from '../../src/regress/types.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

export const CONTRIBUTOR = { author: 'Contributor <contributor@example.com>' };

export const CART = `export function total(items) {
  const sum = items.reduce((all, item) => all + item.price, 0);
  return sum + shipping(sum);
}

export function shipping(amount) {
  const threshold = 5000;
  return amount >= threshold ? 0 : 495;
}

export function label(item) {
  return item.name.trim();
}
`;

/** The maintainer's change to `CART`, and a contributor's change far from it. */
export const fixed = (text: string) =>
  text.replace('all + item.price', 'all + item.price * item.quantity');
export const extended = (text: string) =>
  text.replace('item.name.trim()', 'item.name.trim().toUpperCase()');

export interface Story {
  start: Files;
  victim: Files;
  contribution: Files;
  message?: string;
}

/** The victim lands on main, and the branch `work` is one commit on top of it. */
export function tell({ start, victim, contribution, message = 'Show names in capitals' }: Story) {
  const repo = new TestRepo({ 'README.md': 'A shop.\n', ...start });
  const sha = repo.commit('Charge for every unit (#12)', victim);
  repo.branch('work');
  repo.commit(message, contribution, CONTRIBUTOR);
  return { repo, victim: sha };
}

export const STALE_CART: Story = {
  start: { 'cart.js': CART },
  victim: { 'cart.js': fixed(CART) },
  contribution: { 'cart.js': extended(CART) },
};

export async function check(repo: TestRepo, options: Partial<RegressionOptions> = {}) {
  const range = { base: repo.sha('main'), head: repo.sha('work') };
  return checkRegressions(await repo.open(), { ...range, settings: REGRESS_DEFAULTS, ...options });
}

export const alarms = (result: RegressionResult) => result.findings.filter(isAlarm);

/** The tree with every alarm restored. Fails unless all can be. */
export async function restoredTree(repo: TestRepo, result: RegressionResult) {
  const { tree, remaining } = await restore(await repo.open(), result.tree, alarms(result));
  expect(remaining).toEqual([]);
  return tree;
}

export async function restoredFile(repo: TestRepo, result: RegressionResult, path: string) {
  return `${repo.git('show', `${await restoredTree(repo, result)}:${path}`)}\n`;
}

/** The tree after `git apply` of each alarm's patch on the checked-out branch. */
export function patchedTree(repo: TestRepo, result: RegressionResult) {
  const file = join(scratchFolder(), 'restore.patch');
  writeFileSync(
    file,
    alarms(result)
      .map(({ patch }) => patch)
      .join(''),
  );
  repo.git('apply', '--cached', file);
  return repo.git('write-tree');
}

/** Merges main into the checked-out branch, and commits these files as the resolution. */
export function mergeMain(repo: TestRepo, resolution: Files = {}) {
  try {
    repo.git('merge', '--no-commit', '--no-ff', 'main');
  } catch {
    // The resolution settles the conflict.
  }
  return repo.commit("Merge branch 'main' into work", resolution, CONTRIBUTOR);
}
