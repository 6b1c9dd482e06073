import { expect, test } from 'vitest';
import { CHECK_NAME } from '../../src/regress/pull.ts';
import { createWorld } from '../support/world.ts';
import { CART, extended, fixed } from './support.ts';

async function stalePull(
  options: { door?: 'app' | 'action'; body?: string; fork?: boolean; draft?: boolean } = {},
) {
  const { door = 'app', ...rest } = options;
  const world = await createWorld({ files: { 'cart.js': CART }, door });
  const victim = world.push('main', {
    files: { 'cart.js': fixed(CART) },
    message: 'Charge for every unit',
  });
  const pull = world.openPull({
    files: { 'cart.js': extended(CART) },
    title: 'Show names in capitals',
    message: 'Show names in capitals',
    ...rest,
  });
  await world.settle();
  return { world, victim, pull, check: () => world.check(pull, CHECK_NAME) };
}

test('a stale pull request fails until a maintainer waives it, across pushes and in the queue', async () => {
  const { world, victim, pull, check } = await stalePull();
  expect(check()).toMatchObject({
    conclusion: 'failure',
    title: '1 silent revert',
    annotations: [{ path: 'cart.js' }],
  });
  expect(check().summary).toContain(`/commit/${victim}`);
  const id = check().buttons[0].label.replace('Waive ', '');

  const refused = world.mergeGroup(pull);
  world.comment(pull, `/graft waive ${id} Mine is better`, 'contributor');
  world.clickButton(check(), `Waive ${id}`, 'contributor');
  await world.settle();
  expect(check().conclusion).toBe('failure');
  expect(world.check(refused, CHECK_NAME)).toMatchObject({ conclusion: 'failure', buttons: [] });

  world.clickButton(check(), `Waive ${id}`);
  await world.settle();
  expect(check().conclusion).toBe('success');

  world.push(pull.head.ref, {
    files: { 'cart.js': `// Sums\n${extended(CART)}` },
    by: 'contributor',
  });
  await world.settle();
  expect(check()).toMatchObject({
    conclusion: 'success',
    title: 'No silent revert found, 1 waived',
  });

  const queued = world.mergeGroup(pull);
  await world.settle();
  expect(world.check(queued, CHECK_NAME).conclusion).toBe('success');
});

test('a revert declared in the description passes, as a draft and in the queue', async () => {
  const { world, pull, check } = await stalePull({
    body: 'This reverts "Charge for every unit".',
    draft: true,
  });
  expect(check().conclusion).toBe('success');
  const queued = world.mergeGroup(pull);
  await world.settle();
  expect(world.check(queued, CHECK_NAME).conclusion).toBe('success');
});

test("a force-push over a maintainer's commit warns", async () => {
  const world = await createWorld({ files: { 'cart.js': CART } });
  const pull = world.openPull({ files: { 'cart.js': extended(CART) } });
  const lost = world.push(pull.head.ref, {
    files: { 'cart.js': extended(fixed(CART)) },
    message: 'Count the units too',
    by: 'maintainer',
  });
  await world.settle();
  world.repo.switch(pull.head.ref);
  world.repo.git('reset', '--hard', 'HEAD^');
  world.push(pull.head.ref, { files: { 'notes.md': 'Capitals.\n' }, by: 'contributor' });
  await world.settle();
  const check = world.check(pull, CHECK_NAME);
  expect(check.conclusion).toBe('neutral');
  expect(check.summary).toContain(`The force-push dropped 1 hunk of ${lost.slice(0, 7)}`);
});

test('a group that cannot be checked fails with the cause', async () => {
  const world = await createWorld({
    files: { 'cart.js': CART },
    config: 'regress:\n  blocking: maybe\n',
  });
  const queued = world.mergeGroup(world.openPull({ files: { 'cart.js': extended(CART) } }));
  await world.settle();
  expect(world.check(queued, CHECK_NAME)).toMatchObject({
    conclusion: 'failure',
    summary: expect.stringContaining('`regress.blocking` must be true or false'),
  });
});

test('the Action checks a pull request and its group, and offers no button', async () => {
  const { world, pull, check } = await stalePull({ door: 'action' });
  expect(check()).toMatchObject({ conclusion: 'failure', buttons: [] });
  const queued = world.mergeGroup(pull);
  await world.settle();
  expect(world.check(queued, CHECK_NAME).conclusion).toBe('failure');
});
