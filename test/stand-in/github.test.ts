import { createHmac, createSign } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, afterEach, describe, expect, it } from 'vitest';
import { Clone } from '../../src/git/clone.ts';
import { runGit } from '../../src/git/process.ts';
import { tokenClient } from '../../src/github/client.ts';
import { toForgeEvent } from '../../src/github/events.ts';
import { createForge } from '../../src/github/forge.ts';
import { startGitHub } from '../support/github/index.ts';
import { DESCRIPTION_PATH } from '../support/github/openapi.ts';
import { TestRepo } from '../support/repo.ts';
import { World } from '../support/world/world.ts';

const lines = (count, changed = []) =>
  Array.from(
    { length: count },
    (_, i) => `${changed.includes(i + 1) ? 'new' : 'old'} ${i + 1}\n`,
  ).join('');

const github = await startGitHub({ prefix: '/api/v3' });
const world = new World(github, { files: { 'a.txt': lines(40) }, isPrivate: true });
const pull = world.openPull({ files: { 'a.txt': lines(40, [5, 30]) }, fork: true });

afterEach(() => github.assertValidRequests());
afterAll(() => github.close());

function call(method, path, body = undefined, token = world.token('app')) {
  const url = path.startsWith('//') ? github.apiUrl + path.slice(1) : world.hosted.apiUrl + path;
  return fetch(url, {
    method,
    body: JSON.stringify(body),
    headers: { authorization: `Bearer ${token}` },
  });
}

function forgeOf(holder) {
  const octokit = tokenClient(world.token(holder), github.apiUrl);
  return createForge({ octokit, fullName: world.hosted.fullName, login: 'graft[bot]' });
}

function appJwt(lifetime = 540) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = { iss: github.appEnv.APP_ID, exp: Math.floor(Date.now() / 1000) + lifetime };
  const signed = `${encode({ alg: 'RS256' })}.${encode(claims)}`;
  return `${signed}.${createSign('RSA-SHA256').update(signed).sign(github.appEnv.PRIVATE_KEY, 'base64url')}`;
}

describe('limits', () => {
  const review = (...comments) =>
    call('POST', '/pulls/1/reviews', {
      event: 'COMMENT',
      comments: comments.map((anchor) => ({ path: 'a.txt', body: 'Why?', ...anchor })),
    });

  it.each([
    ['a line outside every hunk', { line: 9 }],
    ['a range across two hunks', { start_line: 5, line: 30 }],
    ['a range of one line', { start_line: 5, line: 5 }],
    ['a file that did not change', { path: 'b.txt', line: 1 }],
  ])('refuses a whole review for %s', async (_what, anchor) => {
    expect((await review({ line: 5 }, anchor)).status).toBe(422);
    expect(world.threads(pull)).toEqual([]);
  });

  it('takes anchors on context lines, and serves the threads through GraphQL', async () => {
    expect((await review({ start_line: 2, line: 8 })).status).toBe(200);
    const [thread] = await forgeOf('app').reviews.threads(1);
    expect(thread).toMatchObject({
      line: 8,
      isResolved: false,
      comments: [{ authorLogin: 'graft[bot]' }],
    });

    await expect(forgeOf('fork').reviews.resolve([thread.id])).rejects.toMatchObject({
      code: 'github-forbidden',
    });
    await forgeOf('app').reviews.resolve([thread.id]);
    expect(world.threads(pull)[0].resolvedBy).toBe('graft[bot]');
  });

  it('caps a body at 65,536 characters', async () => {
    const post = (length) => call('POST', '/issues/1/comments', { body: 'é'.repeat(length) });
    expect((await post(65_536)).status).toBe(201);
    expect((await post(65_537)).status).toBe(422);
  });

  const annotation = {
    path: 'a.txt',
    start_line: 1,
    end_line: 1,
    annotation_level: 'notice',
    message: 'm',
  };
  const button = { identifier: 'i', label: 'l', description: 'd' };

  it.each([
    [
      '51 annotations',
      { output: { title: 't', summary: 's', annotations: Array(51).fill(annotation) } },
    ],
    ['a summary of too many bytes', { output: { title: 't', summary: 'é'.repeat(33_000) } }],
    ['four buttons', { actions: Array(4).fill(button) }],
    ['a long label', { actions: [{ ...button, label: 'l'.repeat(21) }] }],
    ['an unknown commit', { head_sha: 'a'.repeat(40) }],
  ])('refuses a check with %s', async (_what, fields) => {
    const response = await call('POST', '/check-runs', {
      name: 'c',
      head_sha: pull.head.sha,
      ...fields,
    });
    expect(response.status).toBe(422);
    expect(world.checks(pull)).toEqual([]);
    github.violations.length = 0;
  });

  it('pages lists with Link headers', async () => {
    const issue = world.openIssue();
    for (let i = 0; i < 101; i++) world.comment(issue, `Comment ${i}`);
    const first = await call('GET', `/issues/${issue.number}/comments?per_page=500`);
    expect(await first.json()).toHaveLength(100);
    expect(first.headers.get('link')).toContain('page=2>; rel="next"');
    expect(await forgeOf('app').comments.list(issue.number)).toHaveLength(101);
  });
});

describe('invalid requests', () => {
  it('fails the test on a route or a GraphQL field that does not exist', async () => {
    await call('GET', '/nothing');
    expect(() => github.assertValidRequests()).toThrow('/nothing is not served');
    await tokenClient(world.token('app'), github.apiUrl)
      .graphql('{ viewer { nothing } }')
      .catch(() => {});
    expect(() => github.assertValidRequests()).toThrow('Cannot query field "nothing"');
  });

  it("fails the test on a request that GitHub's description forbids", async ({ skip }) => {
    skip(!DESCRIPTION_PATH, 'needs `npm ci --prefix .ci/tools`');
    await call('POST', '/issues', { title: 'T', bdy: 'misspelt' });
    await call('GET', '/dependabot/alerts?page=2');
    await call('GET', '/pulls?state=merged');
    expect(() => github.assertValidRequests()).toThrow(/bdy.*\n.*"page".*\n.*state/);
  });
});

describe('credentials', () => {
  it('mints long installation tokens for a JWT of ten minutes at most', async () => {
    const path = `//app/installations/${world.hosted.installation.id}/access_tokens`;
    expect((await call('POST', path, {}, appJwt(700))).status).toBe(401);
    const minted = await call('POST', path, { permissions: { issues: 'read' } }, appJwt());
    const { token } = await minted.json();
    expect(token).toMatch(/^ghs_\d+_[\w.-]{500,}$/);
    expect((await call('GET', '/issues', undefined, token)).status).toBe(200);
    expect((await call('GET', '/pulls', undefined, token)).status).toBe(403);
  });

  it("keeps a workflow's token to its permissions and its repository", async () => {
    expect((await call('GET', '//user', undefined, world.token('actions'))).status).toBe(403);
    expect(
      (await call('POST', '/issues/1/comments', { body: 'b' }, world.token('fork'))).status,
    ).toBe(403);
    expect(
      (await call('GET', '/pulls/1', undefined, new World(github).token('actions'))).status,
    ).toBe(404);
  });
});

describe('git', () => {
  async function checkoutOf(hosting, holder = 'app') {
    const local = new TestRepo();
    const token = hosting.token(holder);
    const clone = new Clone(await local.open(), {
      url: hosting.hosted.cloneUrl,
      token: async () => token,
    });
    return { local, clone, token };
  }

  it("serves a deleted fork's commits by pull request and by SHA, to a token only", async () => {
    const gone = world.openPull({
      files: { 'b.txt': 'b' },
      fork: true,
      by: world.person('guest').login,
    });
    world.deleteFork(gone);
    expect(await (await checkoutOf(world)).clone.fetchPull(gone.number)).toBe(gone.head.sha);
    expect(await (await checkoutOf(world)).clone.fetchCommit(gone.head.sha)).toBe(gone.head.sha);
    const anonymous = await runGit(['ls-remote', world.hosted.cloneUrl], { allowFailure: true });
    expect(anonymous.stderr).toContain('could not read Username');
  });

  it('refuses the pushes that GitHub refuses, and announces one that it takes', async () => {
    const other = new World(github, { files: { '.github/workflows/ci.yml': 'on: push' } });
    const { number } = other.openPull({ branch: 'topic', files: { 'a.txt': 'a' } });
    other.protect('release/*');
    const { local, clone, token } = await checkoutOf(other);
    local.git('reset', '--hard', await clone.fetchPull(number));
    const sha = local.commit('Add a file', { 'b.txt': 'b' });
    const workflow = local.commit('Change CI', { '.github/workflows/ci.yml': 'on: fork' });

    await expect(clone.push({ sha, branch: 'release/1' })).rejects.toMatchObject({
      code: 'push-refused-by-rule',
    });
    await expect(clone.push({ sha: workflow, branch: 'topic' })).rejects.toMatchObject({
      code: 'push-needs-workflows-permission',
    });
    const reader = new Clone(clone.repo, {
      url: other.hosted.cloneUrl,
      token: async () => other.token('fork'),
    });
    await expect(reader.push({ sha, branch: 'topic' })).rejects.toMatchObject({
      code: 'remote-denied',
    });
    const url = other.hosted.cloneUrl.replace('//', `//x-access-token:${token}@`);
    await expect(clone.repo.run(['push', url, `${sha}:refs/pull/1/head`])).rejects.toThrow(
      'hidden ref',
    );

    await clone.push({ sha, branch: 'topic' });
    const { name, id, payload } = other.events.at(-1);
    expect(toForgeEvent(name, id, payload)).toMatchObject({
      action: 'synchronize',
      pull: { head: { sha } },
      sender: { login: 'graft[bot]', isBot: true },
    });
    expect(other.git('rev-parse', 'refs/pull/1/head')).toBe(sha);
  });

  it.each([
    [{ method: 'merge' }, 'Maintainer', false],
    [{ method: 'rebase' }, 'Helper', false],
    [{ method: 'squash' }, 'Contributor', true],
    [{ method: 'squash', squashBody: 'PR_BODY' }, 'Contributor', false],
    [{ method: 'squash', squashBody: 'BLANK' }, 'Contributor', false],
  ])('merges with %j', (options, author, keepsCoAuthor) => {
    const other = new World(github);
    const issue = other.openIssue();
    const merged = other.openPull({ branch: 'topic', files: { 'a.txt': 'a' }, body: 'Closes #1' });
    other.push('topic', { files: { 'b.txt': 'b' }, by: 'helper' });
    other.push('main', { files: { 'c.txt': 'c' } });

    const sha = other.mergePull(merged, options);

    expect(other.git('ls-tree', '--name-only', 'main')).toBe('a.txt\nb.txt\nc.txt');
    expect(other.git('log', '-1', '--format=%an', sha)).toBe(author);
    expect(other.git('log', '-1', '--format=%(trailers)', sha).includes('Helper')).toBe(
      keepsCoAuthor,
    );
    expect(other.issue(issue).state).toBe('closed');
    expect(other.repo.sha('main')).toBe(sha);
  });
});

describe('faults', () => {
  it.each([
    ['before', 502, 0],
    ['after', 502, 1],
    ['after', 'drop', 1],
  ])('strikes once %s a write, with %s', async (when, fail, kept) => {
    const issue = world.openIssue();
    const { comments } = forgeOf('app');
    world.fault({ route: /^POST .*comments$/, fail, when });
    await expect(comments.create(issue.number, 'One')).rejects.toMatchObject({
      code: 'github-unavailable',
    });
    expect(world.comments(issue)).toHaveLength(kept);
    await comments.create(issue.number, 'Two');
    expect(world.comments(issue)).toHaveLength(kept + 1);
  });

  it('repeats its random faults for the same seed', async () => {
    async function statuses(seed) {
      github.faults.random({ rate: 0.5, seed, failures: [500, 'rate-limit'] });
      const seen = [];
      for (let i = 0; i < 20; i++) seen.push((await call('GET', '/pulls/1')).status);
      github.faults.clear();
      return seen;
    }
    const first = await statuses(1);
    expect(new Set(first)).toEqual(new Set([200, 403, 500]));
    expect(await statuses(1)).toEqual(first);
    expect(await statuses(2)).not.toEqual(first);
  });
});

it('keeps a missed delivery under a 19-digit id, and signs it when asked to send it again', async () => {
  world.comment(pull, 'Anyone there?');
  await github.webhooks.idle();
  const listing = await (
    await call('GET', '//app/hook/deliveries?per_page=1', undefined, appJwt())
  ).text();
  const [, id] = /"id":(\d{19}),/.exec(listing);

  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  github.webhooks.url = `http://127.0.0.1:${server.address().port}`;
  const received = once(server, 'request');
  await call('POST', `//app/hook/deliveries/${id}/attempts`, undefined, appJwt());
  const [request, response] = await received;
  const body = await text(request);
  response.end();
  server.close();

  const signature = createHmac('sha256', github.webhooks.secret).update(body).digest('hex');
  expect(request.headers).toMatchObject({
    'x-github-delivery': JSON.parse(listing)[0].guid,
    'x-hub-signature-256': `sha256=${signature}`,
  });
  expect(JSON.parse(body).comment.body).toBe('Anyone there?');
});
