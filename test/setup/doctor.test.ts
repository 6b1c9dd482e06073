import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { configFrom, findCheckedOutConfig } from '../../src/config/load.ts';
import { Repository } from '../../src/git/repository.ts';
import { examineSetup } from '../../src/setup/doctor.ts';
import { planSetup, writeSetup } from '../../src/setup/init.ts';
import { graft } from '../support/cli.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

const ci = (name) => `name: ${name}\non: push\njobs: {}\n`;
const ENV = {
  PATH: process.env.PATH,
  ANTHROPIC_API_KEY: 'made-up',
  ANTHROPIC_BASE_URL: 'http://127.0.0.1:9',
  GRAFT_DATA_DIR: scratchFolder(),
};

async function initialised(action = 'acme/graft/action@v1') {
  const repo = new TestRepo({ '.github/workflows/ci.yml': ci('C++') });
  await writeSetup(await planSetup(await repo.open(), { action }));
  return repo;
}

/** The sandbox is left out unless asked for, since it depends on the machine. */
async function faultsAt(folder, env = {}, ignored = ['sandbox']) {
  const site = {
    repo: () => Repository.open(folder),
    config: async () => configFrom(await findCheckedOutConfig(folder)),
  };
  const checkups = await examineSetup(site, { ...ENV, ...env });
  return checkups
    .filter(({ status, name }) => status !== 'ok' && !ignored.includes(name))
    .map(({ status, name, message, remedy }) => `${status} ${name}: ${message} ${remedy}`);
}

it('finds nothing wrong after graft init', async () => {
  expect(await faultsAt((await initialised()).dir)).toEqual([]);
});

it.each([
  [{ '.github/graft.yml': 'respondr: app' }, /^problem configuration: .*graft.yml:1.*responder/s],
  [{ '.github/workflows/graft.yml': null }, /^warning workflows: No workflow runs.*graft init/],
  [{ '.github/workflows/graft-work.yml': null }, /^warning workflows: .*graft-work.yml is missing/],
  [{ '.github/workflows/graft-work.yml': '{' }, /^problem workflows: .*cannot be read/],
  [
    { '.github/workflows/graft-work.yml': 'on: workflow_dispatch\njobs: {}' },
    /^problem workflows: .*lacks/,
  ],
  [{ '.github/workflows/ci.yml': null }, /^warning workflows: .*no workflow has that name/],
  [
    { '.github/workflows/lint.yml': ci('Lint') },
    /^warning workflows: .*not told when "Lint" fails/,
  ],
])('notices %j', async (files, expected) => {
  const repo = await initialised();
  repo.write(files);
  expect(await faultsAt(repo.dir)).toEqual([expect.stringMatching(expected)]);
});

it.each([
  [{ ANTHROPIC_API_KEY: '' }, /^warning model: .*Set ANTHROPIC_API_KEY/],
  [{ ANTHROPIC_API_KEY: 'two words' }, /^problem model: .*Copy the key again/],
  [{ APP_ID: '1', PRIVATE_KEY: 'k' }, /^problem app: .*WEBHOOK_SECRET is not set/s],
  [{ APP_ID: '1', PRIVATE_KEY: 'k', WEBHOOK_SECRET: 's' }, /^problem app: .*no usable key/],
])('notices the environment %j', async (env, expected) => {
  expect(await faultsAt((await initialised()).dir, env)).toEqual([expect.stringMatching(expected)]);
});

it('notices a missing sandbox', async () => {
  expect(await faultsAt((await initialised()).dir, { PATH: scratchFolder() }, [])).toEqual([
    expect.stringMatching(/^warning sandbox: .*install bubblewrap/),
  ]);
});

it('notices a shallow clone with no user', async () => {
  const origin = await initialised();
  origin.commit('Set Graft up');
  const clone = scratchFolder();
  origin.git('clone', '--quiet', '--depth=1', `file://${origin.dir}`, clone);
  expect(await faultsAt(clone)).toEqual([
    expect.stringMatching(/^problem repository: .*--unshallow/),
    expect.stringMatching(/^warning repository: .*user.email/),
  ]);
});

it('exits 1 for the placeholder, and 0 for warnings', async () => {
  const placeholder = await graft(['doctor'], {
    cwd: (await initialised('OWNER/graft/action@main')).dir,
  });
  expect([placeholder.status, placeholder.stdout]).toEqual([
    1,
    expect.stringContaining('placeholder'),
  ]);
  const untouched = await graft(['doctor'], { cwd: new TestRepo({ 'a.txt': 'a' }).dir });
  expect([untouched.status, untouched.stdout]).toEqual([0, expect.stringContaining('0 problems')]);
});

it('still examines the machine with an old git and no repository', async () => {
  const folder = scratchFolder();
  const oldGit = '#!/bin/sh\ncase "$*" in *version) echo git version 2.34.1;; *) exit 128;; esac\n';
  writeFileSync(join(folder, 'git'), oldGit, { mode: 0o755 });
  const { checks } = (
    await graft(['doctor', '--json'], { cwd: folder, env: { PATH: folder } })
  ).json();
  expect(checks.map(({ name, status }) => `${name} ${status}`)).toEqual([
    'git problem',
    'repository problem',
    'model warning',
    'sandbox warning',
    'app ok',
  ]);
});
