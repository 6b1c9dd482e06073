import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { metric } from '../support/app-process.ts';
import { report, startModel, withUsage } from '../support/model.ts';
import {
  hasPostgres,
  ON_POSTGRES,
  type Postgres,
  query,
  startPostgres,
} from '../support/postgres.ts';
import { askForHelp, cleanUps, clonesIn, openHarness } from './harness.ts';

it('asks on its start for what it missed, and clears the locks that a killed git left', async () => {
  const harness = await openHarness();
  const app = await harness.start();
  const world = harness.createWorld();
  const before = askForHelp(world);
  await harness.settle();
  await app.stop();

  writeFileSync(join(clonesIn(harness.env.GRAFT_DATA_DIR)[0], 'refs/heads/main.lock'), '');
  const missed = askForHelp(world);
  // More than a page of deliveries comes after it.
  for (let count = 0; count < 110; count++)
    harness.github.webhooks.deliveries.push({
      ...harness.github.webhooks.deliveries[0],
      id: BigInt(count),
    });
  world.push('main', { files: { 'news.md': 'News\n' } });
  await harness.github.webhooks.idle();
  await harness.start();
  await harness.settle();

  expect([before.replies().length, missed.replies().length]).toEqual([1, 1]);
  expect(missed.replies()[0].body).toContain('/graft review');
  const again = harness.github.webhooks.deliveries.filter(({ redelivery }) => redelivery);
  expect(again.map(({ event }) => event.name).sort()).toEqual(['issue_comment', 'issues', 'push']);
});

it('serves only the allowed accounts, spaces its writes, and keeps the cache in its limit', async () => {
  const harness = await openHarness({
    GRAFT_ALLOWED_ACCOUNTS: 'other, Invited',
    GRAFT_WRITE_SPACING_MS: '500',
    GRAFT_CLONE_CACHE_MB: '0',
  });
  const stranger = harness.createWorld({ fullName: 'stranger/project' });
  const app = await harness.start();
  const invited = harness.createWorld({ fullName: 'invited/project' });
  const asked = [stranger, invited, invited].map(askForHelp);
  await harness.settle();

  expect(asked.map((help) => help.replies().length)).toEqual([0, 1, 1]);
  expect(stranger.requests()).toEqual([]);
  expect(await metric(app.url, /^graft_deliveries_total.*not-allowed/)).toBeGreaterThan(0);
  const writes = invited
    .requests()
    .filter(({ method, route }) => method === 'POST' && route !== 'git');
  expect(writes[1].time - writes[0].time).toBeGreaterThan(250);
  expect(clonesIn(harness.env.GRAFT_DATA_DIR)).toEqual([]);
});

it('holds a repository and an installation to their daily tokens, across a restart', async () => {
  const model = await startModel({
    answerer: () =>
      withUsage({ input_tokens: 1000 }, report({ known: false, answer: '', citations: [] })),
  });
  cleanUps.push(() => model.close());
  const harness = await openHarness({
    ...model.env,
    GRAFT_DAILY_TOKENS_PER_REPOSITORY: '1000',
    GRAFT_DAILY_TOKENS_PER_INSTALLATION: '2000',
  });
  harness.clock.time = '2030-01-01T23:00:00Z';
  const app = await harness.start();
  const [a, b, c] = [...'abc'].map((name) => harness.createWorld({ fullName: `team/${name}` }));
  async function ask(world) {
    const issue = world.openIssue();
    world.comment(issue, '/graft ask What is this?');
    await harness.settle();
    return world.comments(issue).at(-1).body;
  }

  await ask(a);
  await app.stop();
  await harness.start();
  expect(await ask(a)).toContain('This repository has used its daily budget');
  await ask(b);
  expect(await ask(c)).toContain('This installation has used its daily budget');
  expect(model.requests).toHaveLength(2);
  harness.clock.time = '2030-01-02T00:00:00Z';
  await ask(c);
  expect(model.requests).toHaveLength(3);
});

it('registers itself through the manifest flow, for the holder of its link only', async () => {
  const unset = { APP_ID: '', PRIVATE_KEY: '', WEBHOOK_SECRET: '' };
  const harness = await openHarness({ ...unset, GH_ORG: 'team' }, { prefix: '/api/v3' });
  const { github } = harness;
  const app = await harness.start();
  github.manifestCodes.add('code');
  const statusOf = async (path, options?) => (await fetch(app.url + path, options)).status;
  expect(await statusOf('/healthz')).toBe(200);
  expect(await statusOf('/api/github/webhooks', { method: 'POST' })).toBe(503);
  expect(await statusOf('/setup')).toBe(403);
  expect(await statusOf('/setup/done?code=code&state=guess')).toBe(403);

  const page = await (await fetch(app.setupUrl)).text();
  const attribute = (name) =>
    new RegExp(`${name}="([^"]*)"`)
      .exec(page)[1]
      .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const manifest = JSON.parse(attribute('value'));
  const { search } = new URL(app.setupUrl);
  expect(attribute('action')).toBe(`${github.url}/organizations/team/settings/apps/new${search}`);
  expect(manifest).toMatchObject({
    ...github.manifest,
    public: false,
    hook_attributes: { url: github.webhooks.url },
  });

  expect((await fetch(`${manifest.redirect_url}${search}&code=stale`)).status).toBe(502);
  const done = await fetch(`${manifest.redirect_url}${search}&code=code`, { redirect: 'manual' });
  expect(done.headers.get('location')).toMatch(/\/installations\/new$/);
  expect(await statusOf(`/setup${search}`)).toBe(404);
  expect(statSync(join(harness.env.GRAFT_DATA_DIR, 'credentials.json')).mode & 0o777).toBe(0o600);

  const world = harness.createWorld();
  const first = askForHelp(world);
  await expect.poll(first.replies, { timeout: 60_000 }).toHaveLength(1);
  await app.stop();
  expect((await harness.start()).setupUrl).toBeUndefined();
  const second = askForHelp(world);
  await harness.settle();
  expect(second.replies()).toHaveLength(1);
});

describe.skipIf(!hasPostgres)(`the App ${ON_POSTGRES}`, () => {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.stop());

  it('stores in a web process, and works in two others', async () => {
    const harness = await openHarness({ DATABASE_URL: await postgres.createDatabase() });
    await harness.start({ GRAFT_ROLE: 'web' });
    const world = harness.createWorld();
    const asked = [world, world, world].map(askForHelp);
    await harness.github.webhooks.idle();
    expect(harness.github.requests).toEqual([]);

    const workers = await Promise.all([1, 2].map(() => harness.start({ GRAFT_ROLE: 'worker' })));
    await harness.settle();
    expect(asked.map((help) => help.replies().length)).toEqual([1, 1, 1]);
    expect((await fetch(`${workers[0].url}/api/github/webhooks`, { method: 'POST' })).status).toBe(
      404,
    );
  });

  it('does not acknowledge what it cannot store, and asks for it again later', async () => {
    const url = await postgres.createDatabase();
    const harness = await openHarness({ DATABASE_URL: url, GRAFT_CATCH_UP_SECONDS: '1' });
    const app = await harness.start();
    const world = harness.createWorld();
    await harness.settle();

    await query(url, 'ALTER TABLE graft.jobs RENAME TO away');
    const help = askForHelp(world);
    await harness.github.webhooks.idle();
    expect(harness.github.webhooks.deliveries.at(-1).statusCode).toBe(500);
    expect((await fetch(`${app.url}/healthz`)).status).toBe(503);

    await query(url, 'ALTER TABLE graft.away RENAME TO jobs');
    await query(
      url,
      'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
    );
    await expect.poll(help.replies, { timeout: 120_000 }).toHaveLength(1);
  });

  it('refuses the data of a later release', async () => {
    const url = await postgres.createDatabase();
    const harness = await openHarness({ DATABASE_URL: url });
    await (await harness.start()).stop();
    await query(url, 'INSERT INTO graft.versions SELECT max(version) + 1 FROM graft.versions');
    await expect(harness.start()).rejects.toMatchObject({ code: 'queue-too-new' });
  });
});
