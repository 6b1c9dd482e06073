import { expect, it } from 'vitest';
import { AppProcess, until } from '../support/app-process.ts';
import { graft } from '../support/cli.ts';
import { gate, startModel } from '../support/model.ts';
import { findsTheFault, flawsOf, openFaultyPull } from '../support/reviewed-pulls.ts';
import { cleanUps, openHarness } from './harness.ts';

it('exits 2 with APP_ID and no WEBHOOK_SECRET', async () => {
  const run = await graft(['serve', '--json'], { env: { APP_ID: '1', WEBHOOK_SECRET: '' } });
  expect([run.status, run.json().error.code]).toEqual([2, 'bad-environment']);
  expect(run.stderr).toContain('WEBHOOK_SECRET');
});

it('refuses a second process, drains on SIGTERM, and logs deliveries but no secret', async () => {
  const thinking = gate(findsTheFault());
  const model = await startModel({ reviewer: [thinking.step] });
  cleanUps.push(() => model.close());
  const harness = await openHarness({
    ...model.env,
    LOG_LEVEL: 'trace',
    GRAFT_DRAIN_SECONDS: '120',
  });
  const { github, env } = harness;
  const app = new AppProcess(env);
  cleanUps.push(() => app.kill('SIGKILL'));
  const url = await app.url();
  github.webhooks.url = `${url}/api/github/webhooks`;
  const world = harness.createWorld({ isPrivate: true });
  const pull = openFaultyPull(world);
  const opened = world.events.findLast(({ name }) => name === 'pull_request');

  const second = new AppProcess(env);
  expect([await second.exited, second.stderr]).toEqual([
    2,
    expect.stringContaining('Another Graft process'),
  ]);

  await thinking.reached;
  const exited = app.kill('SIGTERM');
  await until('it stops listening', () =>
    fetch(`${url}/healthz`).then(
      () => false,
      () => true,
    ),
  );
  thinking.open();
  expect(await exited).toBe(0);

  const lines = app.stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ delivery: opened.id, job: 'review.model', outcome: 'done' }),
  );
  for (const secret of [env.WEBHOOK_SECRET, env.ANTHROPIC_API_KEY, 'PRIVATE KEY', 'ghs_', 'eyJ']) {
    expect(app.stdout + app.stderr).not.toContain(secret);
  }

  await harness.start({ LOG_LEVEL: 'silent' });
  await harness.settle();
  expect([flawsOf(world, pull), model.requests.length]).toEqual([[], 1]);
});
