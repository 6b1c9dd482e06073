import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { metric, until } from '../support/app-process.ts';
import { preparedDataFolder } from '../support/data-folder.ts';
import { uninstall } from '../support/github/apps.ts';
import { fault, gate, startModel } from '../support/model.ts';
import { FINDING, findsTheFault, flawsOf, openFaultyPull } from '../support/reviewed-pulls.ts';
import { Stage } from '../support/world/stage.ts';
import { askForHelp, cleanUps, clonesIn } from './harness.ts';

const POST_COMMENT = 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments';

let stage: Stage;
let dataFolder: string;

beforeAll(async () => {
  dataFolder = await preparedDataFolder();
  // As GitHub Enterprise Server, whose API has a path.
  stage = await Stage.open({ prefix: '/api/v3', env: { GRAFT_DATA_DIR: dataFolder } });
  await createWorld();
});
afterEach(() => stage.github.faults.clear());
afterAll(() => stage.close());

const appUrl = () => new URL(stage.github.webhooks.url).origin;
const createWorld = (options = {}) =>
  stage.createWorld({ files: { 'README.md': '# Project\n' }, workWorkflow: false, ...options });
const cloneOf = (world) =>
  clonesIn(dataFolder).find((path) => basename(path).startsWith(`${world.hosted.id}-`));

async function worldWithModel(reviewer) {
  const model = await startModel({ reviewer });
  cleanUps.push(() => model.close());
  return Object.assign(await createWorld({ model }), { model });
}

async function replay(world, { id }) {
  const { webhooks } = stage.github;
  await webhooks.deliver(webhooks.deliveries.find(({ event }) => event.id === id).event);
  await world.settle();
}

describe('the webhook route', () => {
  function post(body, { secret = stage.github.webhooks.secret, ...headers } = {}) {
    const signature = createHmac('sha256', secret).update(body).digest('hex');
    return fetch(stage.github.webhooks.url, {
      method: 'POST',
      body,
      headers: {
        'x-github-event': 'pull_request',
        'x-github-delivery': 'one',
        'x-hub-signature-256': `sha256=${signature}`,
        ...headers,
      },
    });
  }

  it.each([
    ['a wrong secret', '{}', { secret: 'development' }, 400, 'WEBHOOK_SECRET'],
    ['a malformed signature', '{}', { 'x-hub-signature-256': 'x' }, 400, 'WEBHOOK_SECRET'],
    ['no delivery id', '{}', { 'x-github-delivery': '' }, 400, 'X-GitHub-Delivery'],
    ['a form', 'payload=%7B%7D', {}, 400, 'content type'],
    ['JSON that is no object', 'null', {}, 400, 'JSON object'],
    ['a ping', '{"zen":"Hi"}', { 'x-github-event': 'ping' }, 200, 'ok'],
    ['an unknown event', '{"installation":{"id":1}}', { 'x-github-event': 'novel' }, 200, 'ok'],
    ['an unreadable event', '{"installation":{"id":1},"action":"opened"}', {}, 200, 'ok'],
  ])('answers %s', async (_what, body, headers, status, text) => {
    const response = await post(body, headers);
    expect([response.status, await response.text()]).toEqual([
      status,
      expect.stringContaining(text),
    ]);
  });

  it('refuses more than GitHub would send', async () => {
    expect((await post(' '.repeat(26 * 2 ** 20))).status).toBe(413);
  });

  it('offers no registration once it has credentials', async () => {
    expect((await fetch(`${appUrl()}/setup`)).status).toBe(404);
  });
});

describe('a review', () => {
  it('costs at most 12 calls, and its replay none', async () => {
    const world = await worldWithModel(findsTheFault);
    const before = stage.github.requests.length;
    const pull = openFaultyPull(world);
    const opened = world.events.findLast(({ name }) => name === 'pull_request');
    await world.settle();
    expect(flawsOf(world, pull)).toEqual([]);
    const calls = stage.github.requests.slice(before).filter(({ route }) => route !== 'git');
    // The token was minted on installation.
    expect(calls.length + 1).toBeLessThanOrEqual(12);

    world.forgetRequests();
    await replay(world, opened);
    expect([world.requests(), world.model.requests.length]).toEqual([[], 1]);

    const text = await (await fetch(`${appUrl()}/metrics`)).text();
    expect(text).toContain('graft_jobs_total{lane="slow",job="review.model",outcome="done"} 1');
    expect(text).not.toContain(world.hosted.owner);
    for (const series of [
      /^graft_model_tokens_total/,
      /^graft_github_calls_total/,
      /^graft_job_wait_seconds_count/,
    ]) {
      expect(await metric(appUrl(), series)).toBeGreaterThan(0);
    }
  });

  it('takes branches and paths that look like options of git for names', async () => {
    const world = await worldWithModel(findsTheFault);
    const [base, branch] = ['--upload-pack=false', '--output=written'];
    world.push(base, { files: { 'base.txt': 'Base\n' } });
    world.push(branch, { files: { 'notes.txt': 'Notes\n' } });
    const pull = world.openPull({
      base,
      branch,
      title: '--help',
      files: {
        'src/double.js': 'export const double = (total) => total / 2;\n',
        '--output=written.js': 'export const one = 1;\n',
        ':(exclude)src/double.js': 'export const two = 2;\n',
      },
    });
    await world.settle();
    expect(flawsOf(world, pull)).toEqual([]);
    const files = [...readdirSync(cloneOf(world)), ...readdirSync('.')];
    expect(files.filter((name) => name.startsWith('written'))).toEqual([]);
  });

  it('does not wait for the model, and gives way to the latest push', async () => {
    const hanging = gate(findsTheFault());
    const world = await worldWithModel([hanging.step, findsTheFault()]);
    const pull = openFaultyPull(world);
    const settling = world.settle();
    await hanging.reached;
    expect(world.comments(pull)).toHaveLength(1);
    const help = askForHelp(world);
    await until('help is given', () => help.replies().length > 0);

    world.push(pull.head.ref, { files: { 'src/more.js': 'export const more = 1;\n' } });
    await settling;
    await world.settle();
    expect(flawsOf(world, pull)).toEqual([]);
    expect(world.check(pull.head.sha, 'Graft review')).toMatchObject({
      status: 'completed',
      conclusion: 'cancelled',
    });
  });

  it('ends its check with the cause when the model keeps failing', async () => {
    const world = await worldWithModel(() => fault(500, { 'retry-after-ms': '1' }));
    const pull = openFaultyPull(world);
    await world.settle();
    expect(world.check(pull, 'Graft review')).toMatchObject({
      status: 'completed',
      conclusion: 'failure',
    });
    expect(await metric(appUrl(), /^graft_breaker_open.*model/)).toBe(1);

    world.model.script({ reviewer: findsTheFault });
    world.comment(pull, '/graft review');
    await world.settle();
    expect(world.check(pull, 'Graft review').summary).toContain(FINDING);
    expect(await metric(appUrl(), /^graft_breaker_open.*model/)).toBe(0);
  });

  it('stops at a 4xx with an explanation, and runs again when it is replayed', async () => {
    const world = await createWorld();
    world.fault({ route: POST_COMMENT, fail: 422 });
    const pull = openFaultyPull(world);
    const opened = world.events.findLast(({ name }) => name === 'pull_request');
    await world.settle();
    const { conclusion, summary } = world.check(pull, 'Graft review');
    expect([conclusion, summary]).toEqual(['failure', expect.stringContaining('422')]);

    await replay(world, opened);
    expect(world.checks(pull, 'Graft review').map((check) => check.conclusion)).toEqual([
      'success',
    ]);
  });
});

describe('a fault at GitHub', () => {
  it.each([502, 'drop'])('that strikes after a write (%s) doubles nothing', async (fail) => {
    const world = await createWorld();
    world.fault({ route: POST_COMMENT, fail, when: 'after' });
    const help = askForHelp(world);
    await world.settle();
    expect(help.replies()).toHaveLength(1);
  });

  it('that is a rate limit silences the installation for as long as it says', async () => {
    const world = await createWorld();
    world.fault({ route: POST_COMMENT, fail: 'secondary-rate-limit', seconds: 2 });
    const first = askForHelp(world);
    await until('the limit strikes', () => world.requests().some(({ faulted }) => faulted));
    const second = askForHelp(world);
    await world.settle();
    const calls = world.requests().filter(({ route }) => route !== 'git');
    const limited = calls.findIndex(({ faulted }) => faulted);
    expect(calls[limited + 1].time - calls[limited].time).toBeGreaterThanOrEqual(1990);
    expect([first.replies().length, second.replies().length]).toEqual([1, 1]);
  });

  it('that lasts opens the breaker, while the App stays healthy and loses nothing', async () => {
    const world = await createWorld();
    world.fault({ fail: 503, times: 1000 });
    const help = askForHelp(world);
    await until('GitHub is paused', () => metric(appUrl(), /^graft_breaker_open.*github/));
    expect((await fetch(`${appUrl()}/healthz`)).status).toBe(200);
    stage.github.faults.clear();
    await world.settle();
    expect(help.replies()).toHaveLength(1);
  });

  it('that revokes the token leads to a new one', async () => {
    const world = await createWorld({ isPrivate: true });
    stage.github.credentials.revoke((grant) => grant.installation === world.hosted.installation);
    const help = askForHelp(world);
    await world.settle();
    expect(help.replies()[0].body).toContain('/graft review');
  });
});

describe('the clone cache', () => {
  const filesIn = (folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name));
  const overwrite = (files) => {
    for (const file of files) {
      rmSync(file);
      writeFileSync(file, 'garbage');
    }
  };

  it.each([
    ['objects are garbled', (clone) => overwrite(filesIn(join(clone, 'objects')))],
    ['HEAD is garbled', (clone) => overwrite([join(clone, 'HEAD')])],
    ['a ref is garbled', (clone) => overwrite([join(clone, 'refs/heads/main')])],
    ['the folder is deleted', (clone) => rmSync(clone, { recursive: true })],
  ])('recovers when %s', async (_what, damage) => {
    const world = await createWorld();
    askForHelp(world);
    await world.settle();
    damage(cloneOf(world));
    const help = askForHelp(world);
    await world.settle();
    expect(help.replies().map(({ body }) => body)).toEqual([
      expect.stringContaining('/graft review'),
    ]);
  });

  it('keeps no token, and nothing of a repository after an uninstall', async () => {
    const world = await createWorld({ isPrivate: true });
    const help = askForHelp(world);
    await world.settle();
    expect(help.replies()).toHaveLength(1);
    const stored = filesIn(cloneOf(world)).map((file) => readFileSync(file, 'latin1'));
    expect(stored.join('\n')).not.toMatch(/ghs_|authorization|x-access-token|127\.0\.0\.1/i);

    uninstall(world.hosted, 'maintainer');
    await world.settle();
    expect(cloneOf(world)).toBeUndefined();
  });
});
