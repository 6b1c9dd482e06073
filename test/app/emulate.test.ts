import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEmulator } from 'emulate';
import { expect, it, vi } from 'vitest';
import { startApp } from '../../src/app/start.ts';
import { preparedDataFolder } from '../support/data-folder.ts';
import { freePort } from '../support/postgres.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';
import { FAST_SETTINGS } from '../support/world/stage.ts';
import { cleanUps } from './harness.ts';

const WAIT = { timeout: 120_000, interval: 200 };

it('works against a stand-in for GitHub that others wrote', async () => {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const PRIVATE_KEY = privateKey.export({ type: 'pkcs1', format: 'pem' }).toString();
  const [WEBHOOK_SECRET, token] = [1, 2].map(() => randomBytes(16).toString('hex'));
  const PORT = String(await freePort());
  const github = await createEmulator({
    service: 'github',
    port: await freePort(),
    seed: {
      tokens: { [token]: { login: 'maintainer', scopes: ['repo'] } },
      github: {
        users: [{ login: 'maintainer' }],
        repos: [{ owner: 'maintainer', name: 'project', auto_init: true }],
        apps: [
          {
            app_id: 7,
            slug: 'graft',
            name: 'Graft',
            private_key: PRIVATE_KEY,
            permissions: {
              checks: 'write',
              contents: 'write',
              issues: 'write',
              pull_requests: 'write',
            },
            events: ['issue_comment', 'issues', 'pull_request'],
            webhook_url: `http://127.0.0.1:${PORT}/api/github/webhooks`,
            webhook_secret: WEBHOOK_SECRET,
            installations: [{ installation_id: 70, account: 'maintainer' }],
          },
        ],
      },
    },
  });
  cleanUps.push(() => github.close());
  async function call(path, body?, method = body ? 'POST' : 'GET') {
    const response = await fetch(`${github.url}/repos/maintainer/project${path}`, {
      method,
      body: body && JSON.stringify(body),
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    });
    expect(response.ok, `${method} ${path}`).toBe(true);
    return response.json();
  }

  // It has no git transport, so git is sent to a folder instead.
  const repo = new TestRepo({ 'README.md': '# Project\n' });
  const gitConfig = join(scratchFolder(), 'config');
  writeFileSync(gitConfig, `[url "${repo.dir}"]\ninsteadOf = ${(await call('')).clone_url}\n`);
  vi.stubEnv('GIT_CONFIG_GLOBAL', gitConfig);
  cleanUps.push(async () => vi.unstubAllEnvs());

  const app = await startApp({
    ...FAST_SETTINGS,
    APP_ID: '7',
    PRIVATE_KEY,
    WEBHOOK_SECRET,
    PORT,
    GITHUB_API_URL: github.url,
    GRAFT_DATA_DIR: await preparedDataFolder(),
  });
  cleanUps.push(app.stop);
  const postsOn = async (number) =>
    (await call(`/issues/${number}/comments`))
      .filter(({ user }) => user.login === 'graft[bot]')
      .map(({ body }) => body);

  const issue = await call('/issues', { title: 'A question' });
  await call(`/issues/${issue.number}/comments`, { body: '/graft help' });
  await expect
    .poll(() => postsOn(issue.number), WAIT)
    .toEqual([expect.stringContaining('/graft review')]);

  // The same commits on both sides: it computes their ids as git does.
  async function mirror(sha, parents) {
    const [name, email, date, message] = repo
      .git('log', '-1', '--format=%an%n%ae%n%aI%n%s', sha)
      .split('\n');
    const paths = repo.git('ls-tree', '--name-only', sha).split('\n');
    const files = paths.map((path) => ({
      path,
      mode: '100644',
      type: 'blob',
      content: `${repo.git('show', `${sha}:${path}`)}\n`,
    }));
    const tree = (await call('/git/trees', { tree: files })).sha;
    const author = { name, email, date };
    const commit = await call('/git/commits', {
      message: `${message}\n`,
      tree,
      parents,
      author,
      committer: author,
    });
    expect(commit.sha).toBe(sha);
  }
  const base = repo.sha('main');
  repo.branch('change');
  const head = repo.commit('Add notes', { 'notes.md': 'Notes\n' });
  repo.git('update-ref', `refs/pull/${issue.number + 1}/head`, head);
  await mirror(base, []);
  await mirror(head, [base]);
  await call('/git/refs/heads/main', { sha: base, force: true }, 'PATCH');
  await call('/git/refs', { ref: 'refs/heads/change', sha: head });

  const pull = await call('/pulls', { title: 'Add notes', head: 'change', base: 'main' });
  const checks = async () =>
    (await call(`/commits/${head}/check-runs`)).check_runs
      .map(({ name, conclusion }) => `${name}: ${conclusion}`)
      .sort();
  await expect.poll(checks, WAIT).toEqual(['Graft regressions: success', 'Graft review: success']);
  expect(await postsOn(pull.number)).toHaveLength(1);

  await call(`/issues/${issue.number}/labels`, { labels: ['graft:plan'] });
  await expect.poll(() => postsOn(issue.number), WAIT).toHaveLength(2);
});
