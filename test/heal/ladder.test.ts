import { spawnSync } from 'node:child_process';
import { expect, it, onTestFinished } from 'vitest';
import { configSchema } from '../../src/config/schema.ts';
import { healLocally } from '../../src/heal/local.ts';
import { createWorkspaces } from '../../src/workspace/open.ts';
import { empty, report, type Script, startModel } from '../support/model.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { ADD, attempt, BROKEN_ADD, calculator, json, PATH, staleLock } from './projects.ts';

async function heal(files: Files, command: string, settings: object = {}, healer?: Script) {
  const project = new TestRepo(files);
  const config = configSchema.parse(settings);
  const model = healer && (await startModel({ healer }));
  onTestFinished(() => model?.close());
  const commit = project.sha('HEAD');
  const result = await healLocally(
    {
      repo: await project.open(),
      commit,
      base: commit,
      recipe: { prepare: [], step: { command } },
      config,
      workspaces: createWorkspaces({ config, sandbox: true, env: { ...process.env, PATH } }),
      agent: async () => model?.agent(config),
      progress: () => {},
    },
    {},
  );
  const show = (path: string) => `${project.git('show', `${result.branch}:${path}`)}\n`;
  return { result, show, model, branches: project.git('branch', '--list', 'graft/*') };
}

const fixers = (...commands: string[]) => ({ heal: { fixers: commands } });
const works = (command: string) => spawnSync(command, { shell: true }).status === 0;

describeWithSandbox('reproducing', () => {
  it.each([
    ['not-failing', 'true'],
    ['flaky', 'test -e seen || { touch seen; exit 1; }'],
  ])('reports %s and changes nothing', async (outcome, command) => {
    const { result, branches } = await heal({ a: '' }, command, fixers('echo x > a'));
    expect([result.outcome, branches]).toEqual([outcome, '']);
  });

  it.each([
    ['no-such-program', {}, 'a program that the workspace does not have'],
    ['echo "NPM_TOKEN is not set"; exit 1', {}, 'secret or a permission'],
    ['echo "getaddrinfo EAI_AGAIN"; exit 1', {}, 'needs the network'],
    ['true', { workspace: { setup: 'exit 3' } }, 'set-up command'],
  ])('spends nothing on the model for `%s`', async (command, settings, reason) => {
    const { result } = await heal({ a: '' }, command, settings, []);
    expect(result).toMatchObject({ outcome: 'gave-up', reason: expect.stringContaining(reason) });
  });
});

describeWithSandbox('fixers', () => {
  it('formats only the files that were complained of, whatever their names', async () => {
    const files = {
      'package.json': json({ scripts: { style: 'prettier --check src' } }),
      'src/a$(b).js': 'const  a=1\n',
      'other.js': 'const  b=1\n',
    };
    const { result } = await heal(files, 'npm run style');
    expect(result).toMatchObject({ outcome: 'healed', files: ['src/a$(b).js'] });
  });

  it("uses Biome's repairs", async () => {
    const files = { 'biome.json': '{}\n', 'a.js': 'let  a=1;\nconsole.log(a)\n' };
    const { show } = await heal(files, 'biome ci --error-on-warnings a.js');
    expect(show('a.js')).toBe('const a = 1;\nconsole.log(a);\n');
  });

  it.skipIf(!works('cargo fmt --version'))('uses cargo fmt, where Rust is installed', async () => {
    const files = {
      'Cargo.toml': '[package]\nname = "a"\nversion = "0.1.0"\n',
      'src/main.rs': 'fn  main( ){}\n',
    };
    const { result, show } = await heal(files, 'cargo fmt --check', { workspace: { test: false } });
    expect([result.files, show('src/main.rs')]).toEqual([['src/main.rs'], 'fn main() {}\n']);
  });

  it('drops every flag that keeps a formatter from writing', async () => {
    const ruff = '#!/bin/sh\ncase "$*" in *--*) test -s a;; *) echo x > a;; esac\n';
    const command = 'sh ruff format --check --diff .';
    const { result } = await heal({ a: '', ruff }, command);
    expect(result).toMatchObject({ outcome: 'healed', fix: 'Ran `sh ruff format .`.' });
  });

  it('renews a lock file that stops the set-up', async () => {
    const { result } = await heal(staleLock, 'test -e node_modules/pad');
    expect(result).toMatchObject({ outcome: 'healed', files: ['package-lock.json'] });
  });

  it('may not edit a test to mend a failure of no known kind', async () => {
    const { result } = await heal(
      { 'tests/wanted': '1\n', got: '2\n' },
      'cmp -s got */wanted',
      fixers('cp got tests/wanted'),
    );
    expect(result).toMatchObject({ outcome: 'gave-up', attempts: [{ result: 'refused' }] });
    expect(result).toHaveProperty('diagnosis.headline', expect.stringContaining('status 1'));
  });

  it('commits what a generator rewrites', async () => {
    const { show } = await heal(
      { source: 'new\n', copy: 'old\n' },
      'cp source copy && git diff --exit-code',
    );
    expect(show('copy')).toBe('new\n');
  });

  it("keeps a fixer's work only if it helps, and none of the command's litter", async () => {
    const { result } = await heal(
      { a: '', b: '', c: '' },
      'touch report.xml; for f in a b; do test -s $f || { echo "error: $f is empty"; exit 1; }; done',
      fixers('echo x > c', 'echo x > a', 'echo x > b'),
    );
    expect(result).toMatchObject({
      files: ['a', 'b'],
      attempts: [{ result: 'still-failing' }, { result: 'helped' }, { result: 'proved' }],
    });
  });
});

describeWithSandbox('the proof', () => {
  it('does not count a fix that leans on an ignored file', async () => {
    const files = { a: '', '.gitignore': 'local\n' };
    const { result, branches } = await heal(
      files,
      'test -e local',
      fixers('touch local; echo x > a'),
    );
    expect([result.outcome, branches]).toEqual(['gave-up', '']);
  });

  it('holds a fix to every configured check', async () => {
    const settings = { ...fixers('echo x > a'), workspace: { checks: ['false'] } };
    expect((await heal({ a: '' }, 'test -s a', settings)).result.outcome).toBe('gave-up');
  });

  it('holds it to a detected check only if that passed before, and says so', async () => {
    const withTests = (recipe: string) =>
      heal(
        { a: '', 'package.json': json({ scripts: { test: recipe } }) },
        'test -s a',
        fixers('echo x > a'),
      );
    expect((await withTests('test ! -s a')).result.outcome).toBe('gave-up');
    expect((await withTests('false')).result).toMatchObject({
      outcome: 'healed',
      failingBefore: ['npm test'],
    });
  });
});

describeWithSandbox('the model', () => {
  const broken = {
    ...calculator(),
    'src/add.js': BROKEN_ADD,
    'AGENTS.md': 'Prefer arrow functions.',
  };

  it('starts each attempt afresh, with the excerpt and a note of what has failed', async () => {
    const wrong = 'export const add = (a, b) => a * b;\n';
    const { result, model } = await heal(broken, 'node --test', {}, [
      ...attempt('src/other.js', wrong),
      ...attempt('src/add.js', ADD),
    ]);
    expect(result).toMatchObject({ outcome: 'healed', files: ['src/add.js'] });
    const second = model?.requests[2];
    expect(second?.turn).toBe(0);
    expect(second?.text).toMatch(/Prefer arrow functions.*-1 == 3.*Corrected src\/other\.js/s);
    expect(second?.text).not.toContain(wrong);
  });

  it('is believed when it says that there is no honest fix', async () => {
    const { result } = await heal(broken, 'node --test', {}, [
      report({ outcome: 'cannot-fix', cause: 'The test is wrong.', fix: 'Change it.' }),
    ]);
    expect(result).toMatchObject({
      incomplete: false,
      reason: expect.stringContaining('The test is wrong.'),
    });
  });

  it('leaves the job incomplete when it never answers', async () => {
    const { result } = await heal(broken, 'node --test', { heal: { attempts: 1 } }, () => empty());
    expect(result).toMatchObject({ outcome: 'gave-up', incomplete: true });
  });
});
