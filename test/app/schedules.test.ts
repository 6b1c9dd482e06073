import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { sum } from '../../src/core/collections.ts';
import { metric } from '../support/app-process.ts';
import { hasPostgres, ON_POSTGRES, type Postgres, startPostgres } from '../support/postgres.ts';
import { openHarness } from './harness.ts';

const CONFIG = '.github/graft.yml';
const AT_NINE_IN_TOKYO = "audit:\n  schedule: '0 9 * * *'\n  timezone: Asia/Tokyo\n";
const files = { [CONFIG]: AT_NINE_IN_TOKYO, 'README.md': 'See [the guide](gone.md).\n' };

/** By one process, since its start. */
const auditsBy = (app) => metric(app.url, /^graft_job_wait_seconds_count\{lane="slow"/);

it('fires a schedule once across restarts, and follows the configuration', async () => {
  const harness = await openHarness();
  const world = harness.createWorld({ files });
  let app: Awaited<ReturnType<typeof harness.start>>;
  async function auditsAt(time, { restart = false } = {}) {
    if (restart) await app?.stop();
    const before = restart ? 0 : await auditsBy(app);
    harness.clock.time = time;
    if (restart) app = await harness.start();
    await harness.settle();
    return (await auditsBy(app)) - before;
  }
  async function configure(text) {
    world.push('main', { files: { [CONFIG]: text } });
    await harness.settle();
  }

  expect(await auditsAt('2030-01-01T23:59:00Z', { restart: true })).toBe(0);
  expect(await auditsAt('2030-01-02T00:00:00Z')).toBe(1);
  expect(world.issues()).toHaveLength(1);
  expect(await auditsAt('2030-01-02T00:00:10Z', { restart: true })).toBe(0);
  // Three times pass while it is down.
  expect(await auditsAt('2030-01-05T01:00:00Z', { restart: true })).toBe(1);

  await configure('audit: [');
  await configure("audit:\n  schedule: '30 12 * * *'\n  quietHours: ['12:00-14:00']\n");
  expect(await auditsAt('2030-01-05T12:30:00Z')).toBe(0);
  expect(await auditsAt('2030-01-05T14:00:00Z')).toBe(1);
  await configure('audit:\n  schedule: false\n');
  expect(await auditsAt('2030-02-01T00:00:00Z')).toBe(0);
  expect(world.issues()).toHaveLength(1);
});

it('audits no archived repository', async () => {
  const harness = await openHarness();
  harness.createWorld({ files }).hosted.settings.archived = true;
  harness.clock.time = '2030-01-01T23:59:00Z';
  const app = await harness.start();
  await harness.settle();
  harness.clock.time = '2030-01-02T00:00:00Z';
  await harness.settle();
  expect(await auditsBy(app)).toBe(0);
});

describe.skipIf(!hasPostgres)(`a schedule ${ON_POSTGRES}`, () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.stop());

  it('fires once across two workers', async () => {
    const harness = await openHarness({ DATABASE_URL: await postgres.createDatabase() });
    harness.clock.time = '2030-01-01T23:59:00Z';
    const apps = [await harness.start(), await harness.start()];
    const world = harness.createWorld({ files });
    await harness.settle();

    harness.clock.time = '2030-01-02T00:00:00Z';
    await harness.settle();
    expect(sum(await Promise.all(apps.map(auditsBy)))).toBe(1);
    expect(world.issues()).toHaveLength(1);
  });
});
