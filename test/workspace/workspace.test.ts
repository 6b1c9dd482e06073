import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { configSchema } from '../../src/config/schema.ts';
import { listChanges } from '../../src/git/diff.ts';
import { createWorkspaces, type WorkspaceOptions } from '../../src/workspace/open.ts';
import { proveCommit } from '../../src/workspace/prove.ts';
import type { Workspace } from '../../src/workspace/types.ts';
import { madeUp } from '../support/made-up-secrets.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { scratchFolder } from '../support/scratch.ts';

type Options = Partial<WorkspaceOptions> & { settings?: object; project?: TestRepo };

const newProject = () =>
  new TestRepo({ 'a.txt': 'one\n', 'src/b.txt': 'two\n', '.gitignore': 'out\n' });

function workspaces({ settings = {}, ...options }: Options = {}) {
  const config = configSchema.parse({ workspace: settings });
  return createWorkspaces({ config, sandbox: true, ...options });
}

async function inWorkspace<T>(options: Options, work: (workspace: Workspace) => Promise<T>) {
  const project = options.project ?? newProject();
  return workspaces(options).use(await project.open(), project.sha('HEAD'), work);
}

const run = (command: string, options: Options = {}) =>
  inWorkspace(options, (workspace) => workspace.run(command));

async function changed(workspace: Workspace) {
  const changes = await listChanges(workspace.repo, workspace.commit, await workspace.snapshot());
  return changes.map(({ status, path }) => `${status} ${path}`);
}

function writeProgram(path: string, script: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `#!/bin/sh\n${script}\n`);
  chmodSync(path, 0o755);
}

function isRunning(mark: string) {
  return readdirSync('/proc').some((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(mark);
    } catch {
      return false;
    }
  });
}

describeWithSandbox('the sandbox', () => {
  it('shows no variable of the host', async () => {
    const canary = randomUUID();
    const env = { ...process.env, CANARY: canary };
    const { output } = await run('env; cat /proc/*/environ', { env, settings: { env: { N: 1 } } });
    expect(output).toContain('N=1\n');
    expect(output).not.toContain(canary);
  });

  it("shows no file outside it, not even the checkout's untracked ones or git's settings", async () => {
    const project = newProject();
    const canary = randomUUID();
    const outside = join(scratchFolder(), 'canary');
    writeFileSync(outside, canary);
    project.write({ '.env': canary });
    project.git('config', 'remote.origin.url', `https://example.com/${canary}`);
    const command = `cat a.txt ${outside} ${project.dir}/.env .git/config; echo x > ${outside}`;
    const { output } = await run(command, { project });
    expect(output).toContain('one\n');
    expect(output).not.toContain(canary);
    expect(readFileSync(outside, 'utf8')).toBe(canary);
  });

  it('reaches a server only from the set-up command, or where the configuration says so', async () => {
    const server = createServer((_request, response) => response.end('hello'));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const connect = `exec 3<>/dev/tcp/127.0.0.1/${(server.address() as AddressInfo).port}`;
    await inWorkspace({ settings: { setup: connect } }, async (workspace) => {
      expect((await workspace.setUp())?.exitCode).toBe(0);
      expect((await workspace.run(connect)).output).toContain('Connection refused');
    });
    expect((await run(connect, { settings: { network: true } })).exitCode).toBe(0);
  });

  it.each([
    { sandbox: true, detach: 'setsid' },
    { sandbox: false, detach: '' },
  ])('kills a hung command with its children (sandbox: $sandbox)', async ({ sandbox, detach }) => {
    const mark = `600.${Date.now()}`;
    const running = run(`${detach} sleep ${mark} & echo started; sleep ${mark}`, {
      sandbox,
      settings: { timeoutSeconds: 2 },
    });
    expect(await running).toMatchObject({ timedOut: true, exitCode: 124, output: 'started\n' });
    await expect.poll(() => isRunning(mark), { timeout: 10_000 }).toBe(false);
  });

  it('ends with the command, whatever that left in the background', async () => {
    const mark = `601.${Date.now()}`;
    expect(await run(`sleep ${mark} &`)).toMatchObject({ exitCode: 0, timedOut: false });
    await expect.poll(() => isRunning(mark), { timeout: 10_000 }).toBe(false);
  });

  it('stops when the job is cancelled', async () => {
    const controller = new AbortController();
    const work = inWorkspace({ signal: controller.signal }, (workspace) => {
      const running = workspace.run('sleep 600');
      controller.abort(new Error('cancelled'));
      return running;
    });
    await expect(work).rejects.toThrow('cancelled');
  });

  it('runs a toolchain below the home folder, and shows nothing else of that folder', async () => {
    const home = scratchFolder();
    writeProgram(join(home, '.tool/bin/tool'), 'cat "$(dirname "$0")/../lib/data"');
    writeProgram(join(home, '.tool/lib/data'), 'library');
    writeProgram(join(home, '.local/share/pipx/linked/bin/linked'), 'echo linked');
    writeProgram(join(home, '.local/bin/plain'), 'echo plain');
    symlinkSync(join(home, '.local/share/pipx/linked/bin/linked'), join(home, '.local/bin/linked'));
    const hidden = ['.tool/credentials', '.netrc', '.local/share/keyring'];
    for (const path of hidden) writeFileSync(join(home, path), 'canary');
    const PATH = `${home}/.tool/bin:${home}/.local/bin:${home}:${process.env.PATH}`;
    const { output } = await run(
      `tool; linked; plain; grep -r canary ${home}; touch ${home}/.tool/bin/x`,
      {
        env: { HOME: home, PATH },
      },
    );
    expect(output).toMatch(/library\nlinked\nplain\n.*Read-only file system/);
    expect(output).not.toContain('canary');
  });
});

describeWithSandbox('a workspace', () => {
  it('gives both streams in order, redacted, and keeps both ends of long output', async () => {
    const command = `echo a; echo b > /dev/stderr; echo ${madeUp.githubToken()}; seq 200000; exit 3`;
    const { output, exitCode } = await run(command, { settings: { maxOutputCharacters: 1000 } });
    expect(exitCode).toBe(3);
    expect(output).toMatch(/^a\nb\n\[redacted\]\n1\n.*output cut.*\n200000\n$/s);
    expect(output.length).toBeLessThanOrEqual(1000);
  });

  it('stops a script at its first failing line, and runs in a folder of the repository', () =>
    inWorkspace({}, async (workspace) => {
      const result = await workspace.run('cat b.txt\nfalse\necho late', { cwd: 'src' });
      expect(result).toMatchObject({ exitCode: 1, output: 'two\n' });
      await expect(workspace.run('ls', { cwd: '..' })).rejects.toThrow('not a folder');
    }));

  it('lets commands use git', () => {
    const project = newProject();
    project.git('tag', 'v1');
    return inWorkspace({ project }, async (workspace) => {
      const clean = await workspace.run('git diff --exit-code && git describe --tags');
      expect(clean).toMatchObject({ exitCode: 0, output: 'v1\n' });
      expect((await workspace.run('echo x >> a.txt; git diff --exit-code')).exitCode).toBe(1);
    });
  });

  it('stores changes and takes them back, leaving what is ignored or was set up', () =>
    inWorkspace({ settings: { setup: 'touch generated' } }, async (workspace) => {
      await workspace.setUp();
      await workspace.run('echo x > a.txt; rm -r src; ln -s /usr src; touch "né w" out');
      expect(await changed(workspace)).toEqual([
        'modified a.txt',
        'added né w',
        'added src',
        'deleted src/b.txt',
      ]);
      await workspace.reset(workspace.commit);
      expect(await changed(workspace)).toEqual([]);
      expect((await workspace.run('ls')).output).toBe('a.txt\ngenerated\nout\nsrc\n');
    }));

  it('never obeys git settings, hooks or attributes that a command wrote', async () => {
    const project = newProject();
    const trace = join(scratchFolder(), 'ran');
    project.git('config', 'filter.known.clean', `touch ${trace}; cat`);
    project.git('update-index', '--add', '--cacheinfo', `160000,${project.sha('HEAD')},sub`);
    project.git('commit', '--quiet', '-m', 'Add a submodule');
    const arm = `git config core.fsmonitor 'touch ${trace}'; git config filter.own.clean 'touch ${trace}'`;
    await inWorkspace({ project }, async (workspace) => {
      await workspace.run(
        `${arm}; printf 'a.txt filter=own\\nb.txt filter=known' > .gitattributes; echo x | tee a.txt src/b.txt; cd sub; git init; ${arm}`,
      );
      expect(await changed(workspace)).toHaveLength(3);
      await workspace.reset(workspace.commit);
    });
    expect(existsSync(trace)).toBe(false);
  });

  it("lends the checkout's dependencies, unchanged, with its own packages from the copy", async () => {
    const project = new TestRepo({
      'package.json': '{"dependencies": {"dep": "1"}}',
      'packages/own/index.js': 'module.exports = "committed";',
      '.gitignore': 'node_modules/\n',
    });
    project.write({
      'node_modules/dep/index.js': 'module.exports = "installed";',
      'packages/own/index.js': 'module.exports = "uncommitted";',
    });
    symlinkSync('../packages/own', join(project.dir, 'node_modules/own'));
    await inWorkspace({ project }, async (workspace) => {
      expect(await workspace.setUp()).toBeUndefined();
      const { output } = await workspace.run(
        `node -p 'require("dep") + require("own")'; mkdir node_modules/.cache; rm node_modules/dep/index.js`,
      );
      expect(output).toMatch(/^installedcommitted\nrm: .*Read-only file system\n$/);
      expect(await changed(workspace)).toEqual([]);
    });
    expect(readdirSync(join(project.dir, 'node_modules'))).toEqual(['dep', 'own']);
  });

  it('is removed afterwards', async () => {
    const folder = await inWorkspace({}, async (workspace) => {
      await workspace.run('chmod 500 src');
      return workspace.folder;
    });
    expect(existsSync(dirname(folder))).toBe(false);
  });

  it('proves only what is committed, and stops at the first failure', async () => {
    const project = newProject();
    project.write({ 'forgotten.txt': '' });
    const commands = ['cat a.txt', 'cat a.txt', 'cat forgotten.txt', 'true'];
    const proof = await proveCommit(
      workspaces(),
      await project.open(),
      project.sha('HEAD'),
      commands,
    );
    expect(proof.results.map(({ exitCode }) => exitCode)).toEqual([0, 1]);
    expect(proof.failed?.command).toBe('cat forgotten.txt');
  });
});

describe('without a working sandbox', () => {
  const folder = scratchFolder();
  writeProgram(join(folder, 'bwrap'), 'echo "bwrap: no user namespaces"; exit 1');
  const env = { PATH: `${folder}:${process.env.PATH}`, CANARY: 'canary' };

  it('refuses, with the cause and the way out', async () => {
    await expect(run('true', { env })).rejects.toMatchObject({
      code: 'no-sandbox',
      remedy: expect.stringContaining('--no-sandbox'),
    });
  });

  it('runs in a copy with an empty environment when told to', async () => {
    const { output } = await run('echo "[$CANARY]"; git status --short; cat a.txt', {
      env,
      sandbox: false,
    });
    expect(output).toBe('[]\none\n');
  });
});
