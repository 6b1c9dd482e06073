import { describe, expect, it } from 'vitest';
import { cliForge } from '../../src/cli/forge.ts';
import { tokenClient } from '../../src/github/client.ts';
import { createForge } from '../../src/github/forge.ts';
import { apiServes, parseRemoteUrl } from '../../src/github/origin.ts';
import { TestRepo } from '../support/repo.ts';
import { createWorld } from '../support/world.ts';

const LOGIN = 'github-actions[bot]';
const secret = `ghp_${'a1B2'.repeat(9)}`;

async function setUp(holder = 'actions') {
  const world = await createWorld({ door: 'none', files: { 'a.txt': 'one\n' } });
  const octokit = tokenClient(world.token(holder), world.github.apiUrl);
  return { world, forge: createForge({ octokit, fullName: world.hosted.fullName, login: LOGIN }) };
}

it('reads every comment, 100 a call', async () => {
  const { world, forge } = await setUp();
  const issue = world.openIssue();
  const bodies = Array.from({ length: 201 }, (_, index) => `Comment ${index}`);
  for (const body of bodies) world.comment(issue, body);
  expect((await forge.comments.list(issue.number)).map(({ body }) => body)).toEqual(bodies);
  expect(world.requests()).toHaveLength(3);
});

it('redacts what it posts, and cuts it to fit', async () => {
  const { world, forge } = await setUp();
  const long = `${secret}\n${'日本語のテキスト\n'.repeat(20_000)}`;
  const issue = await forge.issues.create({ title: long, body: long });
  await forge.comments.update((await forge.comments.create(issue.number, long)).id, `New ${long}`);
  const annotation = { path: 'a.txt', line: 1, level: 'failure', title: long, message: long };
  const sha = world.branches().main;
  await forge.checks.create({
    ...{ name: 'Check', sha, externalId: 'x', conclusion: 'failure', title: long, summary: long },
    annotations: Array(60).fill(annotation),
    buttons: Array(4).fill({ id: 'waive:1', label: long, description: long }),
  });
  const [check] = world.checks(sha);
  expect(JSON.stringify([world.issues(), check])).not.toContain(secret);
  expect(world.comments(issue)[0].body).toMatch(/^New \[redacted\].*Cut here/s);
  expect([check.annotations.length, check.buttons.length]).toEqual([50, 3]);
});

it('finds an earlier check of the same name, and completes it', async () => {
  const { world, forge } = await setUp();
  const check = { name: 'Check', sha: world.branches().main, title: 'Running', summary: 'Wait' };
  const first = await forge.checks.create({ ...check, externalId: 'first' });
  await forge.checks.create({ ...check, externalId: 'second' });
  await forge.checks.update(first.id, { conclusion: 'success', title: 'Done', summary: 'Fine' });
  expect(await forge.checks.list(check.sha, 'Check')).toHaveLength(2);
  expect(await forge.checks.get(first.id)).toMatchObject({ externalId: 'first', completed: true });
});

it('posts a review, replies in a thread, and resolves several threads in one call', async () => {
  const { world, forge } = await setUp();
  const { number, head } = world.openPull({ files: { 'a.txt': 'one\ntwo\nthree\n' } });
  const comments = [
    { path: 'a.txt', line: 2, startLine: 2, body: 'One line' },
    { path: 'a.txt', line: 3, startLine: 2, body: 'A range' },
  ];
  await forge.reviews.create(number, { commit: head.sha, body: 'Review', comments });
  const threads = await forge.reviews.threads(number);
  await forge.reviews.reply(number, threads[0].comments[0].id, 'Reply');
  world.forgetRequests();
  await forge.reviews.resolve([]);
  await forge.reviews.resolve(threads.map(({ id }) => id));
  expect(world.requests()).toHaveLength(1);
  expect(await forge.reviews.threads(number)).toMatchObject([
    { line: 2, isResolved: true, comments: [{ authorLogin: LOGIN }, { body: 'Reply' }] },
    { line: 3, isResolved: true, resolvedBy: LOGIN },
  ]);
});

it("opens, finds and closes pull requests, and tells an author's record", async () => {
  const { world, forge } = await setUp();
  const merged = world.openPull({ files: { 'b.txt': 'b' }, fork: true });
  await forge.comments.create(merged.number, 'Thanks');
  const landed = world.mergePull(merged, { method: 'squash' });
  const open = world.openPull({ files: { 'c.txt': 'c' } });
  expect(await forge.pulls.forCommit(landed)).toMatchObject([
    { number: merged.number, merged: true, mergeCommit: landed, fromFork: true },
  ]);
  expect(await forge.pulls.commits(open.number)).toMatchObject([
    { author: { login: 'contributor' } },
  ]);
  expect(await forge.pulls.recordOf('contributor', 10)).toEqual([
    { number: open.number, state: 'open', comments: [] },
    { number: merged.number, state: 'merged', comments: [{ authorLogin: LOGIN, body: 'Thanks' }] },
  ]);

  const head = 'graft/#1-日本語';
  world.repo.branch(head, 'main');
  world.push(head, { files: { 'd.txt': 'd' } });
  const own = await forge.pulls.create({ title: 'Own', body: 'Body', head, base: 'main' });
  await forge.pulls.update(own.number, { state: 'closed' });
  expect(await forge.pulls.list({ state: 'closed', head })).toMatchObject([
    { title: 'Own', body: 'Body' },
  ]);
  expect(await forge.pulls.list({ state: 'all', limit: 2 })).toHaveLength(2);
});

it('lists issues without pull requests, and removes a label that may be gone', async () => {
  const { world, forge } = await setUp();
  world.openPull({ files: { 'b.txt': 'b' }, labels: ['graft:plan'] });
  const parent = await forge.issues.create({ title: 'Parent', body: '' });
  const { number } = await forge.issues.create({ title: 'Child', body: '', parentId: parent.id });
  await forge.issues.addLabels(number, ['graft:plan']);
  const filter = { state: 'open', label: 'graft:plan' };
  expect(await forge.issues.list(filter)).toMatchObject([{ number, isPull: false }]);
  await forge.issues.removeLabel(number, 'graft:plan');
  await forge.issues.removeLabel(number, 'graft:plan');
  expect((await forge.issues.get(number)).labels).toEqual([]);
});

it('reads runs, jobs and logs, and starts, repeats and cancels runs', async () => {
  const { world, forge } = await setUp();
  const { id } = world.failRun({
    jobs: [{ name: 'test', log: 'it broke', steps: ['Build', 'Test'] }],
  });
  const filter = { branch: 'main', status: 'failure', createdSince: new Date(0), limit: 5 };
  expect(await forge.actions.runs(filter)).toEqual([await forge.actions.run(id)]);
  const [job] = await forge.actions.jobs(id, 1);
  expect(job.steps.at(-1)).toMatchObject({ name: 'Test', conclusion: 'failure' });
  const chunks = [];
  for await (const chunk of await forge.actions.jobLog(job.id)) chunks.push(chunk);
  expect(Buffer.concat(chunks).toString()).toContain('it broke');
  await forge.actions.cancel(id);
  await forge.actions.rerunFailedJobs(id);
  expect(await forge.actions.run(id)).toMatchObject({ attempt: 2, fromFork: false });

  const inputs = { title: 'Work', group: 'g', request: '{}' };
  const { runUrl } = await forge.actions.dispatch('graft-work.yml', 'main', inputs);
  const [run] = await forge.actions.runs({ workflow: 'graft-work.yml', limit: 5 });
  await forge.actions.cancel(run.id);
  expect(await forge.actions.run(run.id)).toMatchObject({
    htmlUrl: runUrl,
    conclusion: 'cancelled',
  });
});

it('asks for permissions, identities and alerts', async () => {
  const { world, forge } = await setUp();
  world.alert({ packageName: 'left-pad' });
  const logins = ['maintainer', 'contributor', 'nobody'];
  expect(await Promise.all(logins.map(forge.users.permissionOf))).toEqual([
    'write',
    'read',
    'none',
  ]);
  expect((await forge.users.botIdentity()).email).toMatch(
    /^\d+\+github-actions\[bot\]@users.noreply.github.com$/,
  );
  expect(await forge.alerts.openDependabotAlerts()).toMatchObject([{ packageName: 'left-pad' }]);
});

describe("the CLI's way to GitHub", () => {
  const cliAt = (origin, said = []) => {
    const repo = new TestRepo();
    if (origin) repo.git('remote', 'add', 'origin', origin);
    return { repo: () => repo.open(), progress: (line) => said.push(line) };
  };

  it('comes from the token and the origin', async () => {
    const { world } = await setUp();
    const { GITHUB_TOKEN, GITHUB_API_URL } = world.cliEnv();
    const cli = cliAt(world.hosted.cloneUrl);
    expect(await cliForge(cli, { GH_TOKEN: GITHUB_TOKEN, GITHUB_API_URL })).toMatchObject({
      forge: { login: 'maintainer' },
      repository: { fullName: world.hosted.fullName, defaultBranch: 'main' },
    });
    expect(await cliForge(cli, { GITHUB_API_URL })).toBeUndefined();
    expect(await cliForge(cliAt(), world.cliEnv())).toBeUndefined();
    await expect(cliForge(cli, { GITHUB_TOKEN, GITHUB_API_URL: 'ghe' })).rejects.toMatchObject({
      code: 'bad-api-url',
    });
  });

  it("sends no token when origin is not on the API's host", async () => {
    const { world } = await setUp();
    const said = [];
    const cli = cliAt(`git@localhost:${world.hosted.fullName}.git`, said);
    expect(await cliForge(cli, world.cliEnv())).toBeUndefined();
    expect([world.requests(), said]).toEqual([[], [expect.stringContaining('localhost')]]);
  });

  it.each([
    ['git@github.com:acme/widgets.js.git', 'https://api.github.com', true],
    ['ssh://git@ssh.github.com:443/acme/widgets.js', 'https://api.github.com', true],
    ['https://user@GitHub.com/acme/widgets.js/', 'https://api.github.com', true],
    ['https://git.example.com/acme/widgets.js', 'https://git.example.com/api/v3', true],
    ['https://git.example.com/acme/widgets.js', 'https://api.github.com', false],
    ['https://github.com/acme/widgets.js', 'https://git.example.com/api/v3', false],
  ])('reads %s, for %s', (url, apiUrl, served) => {
    const { host, fullName } = parseRemoteUrl(url);
    expect([fullName, apiServes(apiUrl, host)]).toEqual(['acme/widgets.js', served]);
  });

  it.each(['/srv/acme/widgets', '../widgets', 'file:///acme/widgets', 'https://example.com/a/b/c'])(
    'finds no repository in %s',
    (url) => expect(parseRemoteUrl(url)).toBeUndefined(),
  );
});
