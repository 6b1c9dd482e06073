import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { adopt, noWorkshop } from '../../src/adopt/adopt.ts';
import type { Contribution, Part } from '../../src/adopt/types.ts';
import { defaultConfig } from '../../src/config/load.ts';
import { TestRepo } from '../support/repo.ts';
import type { World } from '../support/world/world.ts';

export const MAINTAINER = 'Maintainer <maintainer@example.com>';
export const CONTRIBUTOR = 'Contributor <contributor@example.com>';
export const PARTNER = 'Partner <partner@example.com>';
export const byContributor = { author: CONTRIBUTOR };

/** Twenty numbered lines, with some replaced. */
export function lines(changes: Record<number, string> = {}, ending = '\n'): string {
  return Array.from({ length: 20 }, (_, index) => changes[index + 1] ?? `line ${index + 1}`)
    .map((line) => line + ending)
    .join('');
}

export const CHECKOUT = {
  old: 'export function total(items) {\n  return items.reduce((sum, item) => sum + item.price, 0);\n}\n\nexport const currency = "EUR";\n',
  fixed:
    'export function total(items) {\n  if (!Array.isArray(items)) throw new TypeError("items must be a list");\n  return items.reduce((sum, item) => sum + item.price * item.quantity, 0);\n}\n\nexport const currency = "EUR";\n',
  feature: '\nexport function discount(amount, rate) {\n  return amount - amount * rate;\n}\n',
};

/** On `main` a fix; on `feature`, which has the fix, a copy of the file from before it with a new function. */
export function staleContribution(repo = new TestRepo({ 'README.md': '# Shop\n' })) {
  repo.commit('Add the checkout', { 'checkout.js': CHECKOUT.old });
  const victim = repo.commit('Count quantities in the total', { 'checkout.js': CHECKOUT.fixed });
  repo.branch('feature');
  repo.commit('Add discounts', { 'checkout.js': CHECKOUT.old + CHECKOUT.feature }, byContributor);
  repo.switch('main');
  return { repo, victim };
}

/** Adopts the branch `feature` onto `main` with git alone. */
export async function adoptFeature(
  repo: TestRepo,
  given: Partial<Contribution> = {},
): Promise<Part> {
  const lead = { name: 'Maintainer', email: 'maintainer@example.com' };
  const contribution: Contribution = {
    ...{ name: 'feature', head: repo.sha('feature'), description: '', tier: 'light' },
    ...{ stackedOn: [], paths: [], commits: [], waived: [], mustFix: [], readdresses: [] },
    ...{ tierReasons: [], guideLines: [], ...given },
  } as Contribution;
  const { parts } = await adopt({
    repo: await repo.open(),
    base: repo.sha('main'),
    contributions: [contribution],
    config: defaultConfig(),
    workshop: noWorkshop('There is no workspace.'),
    lead,
    committer: lead,
  });
  return parts[0] as Part;
}

/** The trailers of a message as git reads them. */
export function trailersOf(message: string): string[] {
  return execFileSync('git', ['interpret-trailers', '--parse'], {
    input: `${message}\n`,
    encoding: 'utf8',
  })
    .split('\n')
    .filter(Boolean);
}

export function creditOf(repo: Pick<TestRepo, 'git'>, commit: string) {
  return {
    author: repo.git('log', '-1', '--format=%an <%ae>', commit),
    trailers: trailersOf(repo.git('log', '-1', '--format=%B', commit)),
  };
}

export function fileAt(repo: TestRepo, commit: string, path: string): string {
  return execFileSync('git', ['show', `${commit}:${path}`], { cwd: repo.dir, encoding: 'latin1' });
}

export function changedFiles(repo: Pick<TestRepo, 'git'>, commit: string): string[] {
  return repo
    .git('diff', '--name-only', '--no-renames', '-z', 'main', commit)
    .split('\0')
    .filter(Boolean);
}

/** The one pull request that Graft has opened, from its one branch. */
export function integrationOf(world: World) {
  const isGrafts = (name: string) => name.startsWith('graft/');
  const pulls = world.pulls().filter(({ head }) => isGrafts(head.ref));
  expect(pulls, JSON.stringify(world.comments(1))).toHaveLength(1);
  expect(Object.keys(world.branches()).filter(isGrafts)).toHaveLength(1);
  return pulls[0] as ReturnType<World['pull']>;
}

export function commentsSaying(world: World, thread: { number: number }, words: RegExp): string[] {
  return world
    .comments(thread)
    .filter(({ author, body }) => author.endsWith('[bot]') && words.test(body))
    .map(({ body }) => body);
}

export function noreplyOf({ id, login, name }: World['maintainer']): string {
  return `${name} <${id}+${login}@users.noreply.github.com>`;
}
