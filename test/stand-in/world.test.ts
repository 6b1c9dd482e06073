import { expect, it } from 'vitest';
import { createWorld } from '../support/world.ts';

it.each([
  ['app', 'graft[bot]', 0],
  ['action', 'github-actions[bot]', 1],
  ['both', 'github-actions[bot]', 1],
])('carries a comment through the door %j, and one answer back', async (door, login, steps) => {
  const world = await createWorld({ door });
  const issue = world.openIssue();
  world.comment(issue, 'Nothing here is a command.');
  world.comment(issue, '/graft help');

  await world.settle();

  const answers = world.comments(issue).slice(2);
  expect(answers).toMatchObject([{ author: login, body: expect.stringContaining('/graft help') }]);
  expect(world.actionRuns.map(({ status }) => status)).toEqual(Array(steps).fill(0));
});

it('fails the test that provokes an unknown request', async () => {
  const world = await createWorld({ door: 'none' });
  await fetch(`${world.hosted.apiUrl}/nothing`);
  await expect(world.settle()).rejects.toThrow('is not served');
});

it('runs a check again on request, and closes a pull request whose branch is deleted', async () => {
  const world = await createWorld();
  const pull = world.openPull({ files: { 'a.txt': 'a\n' } });
  await world.settle();

  world.rerunCheck(world.check(pull, 'Graft regressions'));
  await world.settle();
  expect(world.checks(pull, 'Graft regressions')).toHaveLength(2);

  world.deleteBranch(pull.head.ref);
  await world.settle();
  expect(world.pull(pull).state).toBe('closed');
});
