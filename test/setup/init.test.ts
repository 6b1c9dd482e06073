import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../src/config/parse.ts';
import { Repository } from '../../src/git/repository.ts';
import { ownAddress } from '../../src/setup/action-address.ts';
import { planSetup, writeSetup } from '../../src/setup/init.ts';
import { graft } from '../support/cli.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';
import { workflowErrors } from '../support/workflow-parser.ts';

const action = 'acme/graft/action@v1';
const workflow = (head) => `${head}\njobs:\n  test:\n    runs-on: ubuntu-latest\n`;

async function planned(repo, options = { action }) {
  const setup = await planSetup(await repo.open(), options);
  const [config, events, work] = setup.files.map(({ text }) => text);
  expect([await workflowErrors(events), await workflowErrors(work)]).toEqual([[], []]);
  expect((await parseConfig(config)).problems).toEqual([]);
  return { setup, config, events: parse(events), steps: parse(work).jobs.work.steps.slice(0, -2) };
}

describe('the files', () => {
  it('name the real CI workflows and the default branch', async () => {
    const repo = new TestRepo({
      '.github/workflows/a.yml': Buffer.from(
        `\uFEFF${workflow('name: "C++: $& tests"\non: [push]')}`,
        'utf16le',
      ),
      '.github/workflows/b.yaml': workflow('name:\non:\n  pull_request:'),
      '.github/workflows/release.yml': workflow('name: Release\non:\n  push:\n    tags: [v*]'),
      '.github/workflows/nightly.yml': workflow('name: Nightly\non: workflow_dispatch'),
      '.github/workflows/broken.yml': '{',
      '.github/workflows/latin.yml': Buffer.from(workflow('name: Café\non: push'), 'latin1'),
    });
    repo.git('branch', '--move', 'trunk');
    const { setup, events } = await planned(repo);
    const { on } = events;
    expect(setup.unreadableWorkflows).toEqual([
      '.github/workflows/broken.yml',
      '.github/workflows/latin.yml',
    ]);
    expect(on.workflow_run.workflows).toEqual(['C\\+\\+: $& tests', '.github/workflows/b.yaml']);
    expect(on.push.branches).toEqual(['trunk', 'graft/**']);
  });

  it('are valid in a repository with no commit and no CI', async () => {
    const { events, steps, config } = await planned(new TestRepo());
    expect([events.on.workflow_run, steps]).toEqual([undefined, []]);
    const everyExample = config.replace(/^# (?=\w+:| )/gm, '');
    expect((await parseConfig(everyExample)).config.review.rules).toHaveLength(1);
  });

  it("hold the project's commands", async () => {
    const manifest = JSON.stringify({ scripts: { test: 'node --test', lint: 'eslint' } });
    const { config } = await planned(new TestRepo({ 'package.json': manifest }));
    expect(parse(config).workspace).toEqual({ checks: ['npm run lint'], test: 'npm test' });
  });

  it.each([
    [
      {
        'package.json': '\uFEFF{"packageManager":"pnpm@9.1.0+sha512.ab"}',
        '.nvmrc': '# LTS\r\n22.10\r\n',
      },
      [{ with: { 'node-version': '22.10' } }, { run: 'npm install --global pnpm@9.1.0' }],
    ],
    [
      { 'package.json': '{"packageManager":"yarn@4.2.0","engines":{"node":">=20"}}' },
      [
        { with: { 'node-version': '>=20' } },
        { run: 'npm install --global @yarnpkg/cli-dist@4.2.0' },
      ],
    ],
    [
      { 'package.json': 'not JSON', '.nvmrc': '${{secrets.KEY}}' },
      [{ with: { 'node-version': 'lts/*' } }],
    ],
    [
      { 'pyproject.toml': '', 'uv.lock': '', '.tool-versions': 'python 3.10\n' },
      [{ with: { 'python-version': '3.10' } }, { run: 'pip install uv' }],
    ],
    [
      { 'go.mod': 'module m\n\ngo 1.20\n', 'Cargo.toml': '', 'rust-toolchain': 'nightly\n' },
      [
        { with: { 'go-version': '1.20', cache: false } },
        { run: expect.stringContaining('nightly') },
      ],
    ],
    [
      { 'pom.xml': '', Gemfile: '', '.ruby-version': '3.3.0\n' },
      [{ with: { 'java-version': '21' } }, { with: { 'ruby-version': '3.3.0' } }],
    ],
  ])('set up the toolchain for %j', async (files, steps) => {
    const repo = new TestRepo();
    repo.write(files);
    expect((await planned(repo)).steps).toMatchObject(steps);
  });
});

describe('what is there already', () => {
  const statuses = ({ setup }) => setup.files.map(({ path, status }) => `${status} ${path}`);

  it('is replaced only by force, and never through a link', async () => {
    const repo = new TestRepo({
      '.github/graft.yaml': 'workWorkflow: heavy.yml\n',
      '.github/workflows/notes.txt': 'mine',
    });
    symlinkSync('notes.txt', join(repo.dir, '.github/workflows/graft.yml'));
    const first = await planned(repo);
    expect(statuses(first)).toEqual([
      'kept .github/graft.yaml',
      'kept .github/workflows/graft.yml',
      'created .github/workflows/heavy.yml',
    ]);
    await writeSetup(first.setup);
    expect(repo.git('diff', '--name-only')).toBe('');

    await writeSetup((await planned(repo, { action, force: true })).setup);
    expect(repo.git('diff', '--name-only')).toBe('.github/graft.yaml');
  });

  it("is up to date on a second run, which keeps the Action's address", async () => {
    const repo = new TestRepo({ 'go.mod': 'module m\n' });
    await writeSetup((await planned(repo)).setup);
    const again = await planned(repo, {});
    expect(again.setup.files.map(({ status }) => status)).toEqual(Array(3).fill('unchanged'));
  });
});

describe("the Action's address", () => {
  const manifest = (more) => JSON.stringify({ name: 'graft-bot', version: '1.2.3', ...more });

  it("is the last pushed commit of Graft's own clone", async () => {
    const clone = new TestRepo({ 'package.json': manifest() });
    const pushed = clone.sha('HEAD');
    clone.git('remote', 'add', 'origin', 'git@github.com:acme/graft.git');
    clone.git('update-ref', 'refs/remotes/origin/HEAD', pushed);
    clone.commit('Not pushed yet');
    expect(await ownAddress(clone.dir)).toBe(`acme/graft/action@${pushed}`);
  });

  it("comes from npm's record or the manifest, and never from the project around it", async () => {
    const project = new TestRepo({ 'node_modules/graft-bot/package.json': manifest() });
    project.git('remote', 'add', 'origin', 'git@github.com:acme/widgets.git');
    project.git('update-ref', 'refs/remotes/origin/HEAD', 'HEAD');
    const root = join(project.dir, 'node_modules/graft-bot');
    expect(await ownAddress(root)).toBeUndefined();

    project.write({
      'node_modules/graft-bot/package.json': manifest({ repository: 'acme/graft' }),
    });
    expect(await ownAddress(root)).toBe('acme/graft/action@v1.2.3');

    const resolved = 'git+ssh://git@github.com/fork/graft.git#abc123';
    const lock = JSON.stringify({ packages: { 'node_modules/graft-bot': { resolved } } });
    project.write({ 'node_modules/.package-lock.json': lock });
    expect(await ownAddress(root)).toBe('fork/graft/action@abc123');
  });
});

describe('graft init', () => {
  it('writes nothing in a dry run, and then what the dry run showed', async () => {
    const repo = new TestRepo({ 'src/a.txt': 'a' });
    const args = ['init', '--action', action, '-C', join(repo.dir, 'src')];
    const { files } = (await graft([...args, '--dry-run', '--json'])).json();
    expect([files.length, repo.git('status', '--short')]).toEqual([3, '']);
    expect((await graft(args)).stdout).toContain('Created .github/workflows/graft-work.yml');
    for (const { path, text } of files)
      expect(readFileSync(join(repo.dir, path), 'utf8')).toBe(text);
  });

  it('says so when the address is the placeholder', async () => {
    const args = ['init', '--action', 'OWNER/graft/action@main', '-C', new TestRepo().dir];
    expect((await graft(args)).stdout).toContain('It is a placeholder');
  });

  it('refuses a bad address, a bare repository and a folder that it cannot make', async () => {
    await expect(planned(new TestRepo(), { action: 'acme/graft' })).rejects.toMatchObject({
      code: 'usage',
    });
    const bare = await Repository.createBare(scratchFolder());
    await expect(planSetup(bare, {})).rejects.toMatchObject({ code: 'no-checkout' });
    const { setup } = await planned(new TestRepo({ '.github': 'a file' }));
    await expect(writeSetup(setup)).rejects.toMatchObject({ code: 'cannot-write' });
  });
});
