import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { graft } from '../support/cli.ts';
import { fault, startModel } from '../support/model.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { scratchFolder } from '../support/scratch.ts';
import { actionsLog, BROKEN_ADD, calculator, PATH } from './projects.ts';

const heal = (repo: TestRepo, command: string, flags: string[] = [], env = {}) =>
  graft(['-C', repo.dir, 'heal', '--command', command, ...flags], { env: { PATH, ...env } });

describe('graft diagnose', () => {
  const log = actionsLog('npx tsc', "src/a.ts(3,7): error TS2322: Type 'string' is wrong.");

  it('reads a file outside any repository, and gzipped standard input', async () => {
    const repo = new TestRepo();
    repo.write({ 'ci.log': log, '.git': null });
    const [text, piped] = await Promise.all([
      graft(['-C', repo.dir, 'diagnose', 'ci.log']),
      graft(['diagnose', '-', '--json', '--budget', '60'], { input: gzipSync(log) }),
    ]);
    expect(text.stdout).toContain('Category  type\nCommand   npx tsc\nFiles     src/a.ts:3\n');
    expect(piped.status).toBe(0);
    expect(piped.json()).toMatchObject({ category: 'type', command: 'npx tsc' });
    expect(piped.json().excerpt.length).toBeLessThanOrEqual(60);
  });

  it.each([
    ['a missing file', 'absent.log', '', 'ENOENT'],
    ['a cut gzip stream', '-', gzipSync(log).subarray(0, 40), 'unexpected end'],
    ['a zip archive', '-', Buffer.from('PK\x03\x04rest'), 'zip archive'],
  ])('explains %s', async (_what, path, input, cause) => {
    const run = await graft(['diagnose', path], { cwd: scratchFolder(), input });
    expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  });
});

describeWithSandbox('graft heal', () => {
  it('leaves the fix on a new branch and the checkout as it was', async () => {
    const repo = new TestRepo({ 'a.js': 'const  a=1\n' });
    const taken = `graft/heal-${repo.sha('HEAD').slice(0, 7)}`;
    repo.git('branch', taken);
    repo.write({ 'a.js': 'work in progress' });
    const run = await heal(repo, 'prettier --check a.js', ['--json']);
    expect(run.status).toBe(0);
    expect(run.json()).toMatchObject({ outcome: 'healed', branch: `${taken}-2`, files: ['a.js'] });
    expect(run.stderr).toContain('Uncommitted changes are left out');
    expect(repo.git('show', `${taken}-2:a.js`)).toBe('const a = 1;');
    expect(repo.git('log', '-1', '--format=%an %P', `${taken}-2`)).toBe(
      `Maintainer ${repo.sha('main')}`,
    );
    expect(readFileSync(join(repo.dir, 'a.js'), 'utf8')).toBe('work in progress');
  });

  it('creates no branch in a dry run, and runs in the folder that it was started in', async () => {
    const repo = new TestRepo({
      'app/state': 'bad\n',
      '.github/graft.yml': 'heal:\n  fixers: [echo good > app/state]\n',
    });
    const run = await graft([
      '-C',
      join(repo.dir, 'app'),
      'heal',
      '--command',
      'grep good state',
      '--dry-run',
    ]);
    expect(run).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Healed.*Dry run/s) });
    expect(repo.git('branch', '--list', 'graft/*')).toBe('');
  });

  it('exits 1 when it gives up, and 2 when the model fails', async () => {
    const repo = new TestRepo({ ...calculator(), 'src/add.js': BROKEN_ADD });
    const model = await startModel({ healer: () => fault(400) });
    onTestFinished(() => model.close());
    const alone = await heal(repo, 'node --test');
    expect(alone).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('no model is set up'),
    });
    const rejected = await heal(repo, 'node --test', ['--json'], model.env);
    expect([rejected.status, rejected.json().outcome]).toEqual([2, 'gave-up']);
  });

  it('refuses to move a branch that exists', async () => {
    const run = await heal(new TestRepo(calculator()), 'false', ['--branch', 'main']);
    expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining('exists already') });
  });
});
