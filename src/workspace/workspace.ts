import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { WorkspaceSettings } from '../config/sections/workspace.ts';
import { GraftError } from '../core/errors.ts';
import { redact } from '../core/redact.ts';
import type { Repository } from '../git/repository.ts';
import { Checkout, type ObjectStore } from './checkout.ts';
import { environmentOf, type Folders, networkSettings } from './environment.ts';
import { findInstalled, lendInstalled } from './installed.ts';
import { type Launch, runProcess } from './process.ts';
import { commandsOf, detectStacks } from './project.ts';
import { enclose, type Mount } from './sandbox.ts';
import { isWithin, type Toolchains } from './toolchains.ts';
import type { CommandResult, RunOptions, Workspace } from './types.ts';

/** What all the workspaces of a job have in common. */
export interface Machine {
  settings: WorkspaceSettings;
  sandbox: boolean;
  host: NodeJS.ProcessEnv;
  toolchains: Toolchains;
  signal: AbortSignal | undefined;
}

export class LocalWorkspace implements Workspace {
  readonly repo: Repository;
  readonly folder: string;
  commit: string;
  readonly #machine: Machine;
  readonly #outside: Folders;
  readonly #inside: Folders;
  readonly #checkout: Checkout;
  readonly #readOnly: Mount[];
  /** The dependency folders on loan from the user's checkout. */
  #borrowed: string[] = [];

  constructor(
    machine: Machine,
    { repo, commit, store }: { repo: Repository; commit: string; store: ObjectStore },
    root: string,
  ) {
    this.repo = repo;
    this.commit = commit;
    this.folder = join(root, 'work');
    this.#machine = machine;
    this.#outside = {
      work: this.folder,
      home: join(root, 'home'),
      temp: join(root, 'tmp'),
      objects: store.path,
      installed: repo.workTree ?? root,
    };
    this.#inside = machine.sandbox ? sandboxFolders(repo) : this.#outside;
    this.#checkout = new Checkout(repo, {
      folder: this.folder,
      gitDir: join(root, 'git'),
      objects: store.path,
      objectsInside: this.#inside.objects,
    });
    this.#readOnly = [
      ...[...machine.toolchains.paths, ...store.alternates].map((path) => ({
        source: path,
        target: path,
      })),
      { source: store.path, target: this.#inside.objects },
    ];
  }

  async open(): Promise<void> {
    await Promise.all([mkdir(this.#outside.home), mkdir(this.#outside.temp)]);
    await this.#checkout.create(this.commit);
    await this.#borrow();
  }

  async setUp(): Promise<CommandResult | undefined> {
    const command = await this.#setUpCommand();
    if (command === undefined) return undefined;
    const result = await this.run(command, { network: true });
    await this.#checkout.ignoreUntracked();
    return result;
  }

  async run(command: string, options: RunOptions = {}): Promise<CommandResult> {
    const { settings, signal } = this.#machine;
    const { exitCode, output, timedOut } = await runProcess(this.#launch(command, options), {
      timeoutSeconds: options.timeoutSeconds ?? settings.timeoutSeconds,
      maxOutputCharacters: settings.maxOutputCharacters,
      signal,
    });
    const relative = stripVTControlCharacters(output)
      .replaceAll(`file://${this.#inside.work}/`, '')
      .replaceAll(`${this.#inside.work}/`, '');
    return { command, exitCode, output: redact(relative), timedOut };
  }

  snapshot(): Promise<string> {
    return this.#checkout.snapshot();
  }

  async reset(commit: string): Promise<void> {
    await this.#checkout.reset(commit);
    this.commit = commit;
  }

  /** Before any command has run, while every path in the folder is still what git wrote. */
  async #borrow(): Promise<void> {
    if (await this.#ownSetUp()) return;
    const { work, installed } = this.#outside;
    const loan = { checkout: installed, workspace: work, shelf: this.#inside.installed };
    this.#borrowed = await findInstalled(this.repo, this.commit);
    for (const folder of this.#borrowed)
      this.#readOnly.push(...(await lendInstalled(folder, loan)));
  }

  /** A configured command that may do more than install, so that a loan cannot stand in for it. */
  async #ownSetUp(): Promise<string | undefined> {
    const { setup } = this.#machine.settings;
    if (setup === 'auto' || setup === false) return undefined;
    const detected = commandsOf(await detectStacks(this.repo, this.commit));
    return setup === detected.setup ? undefined : setup;
  }

  async #setUpCommand(): Promise<string | undefined> {
    if (this.#machine.settings.setup === false) return undefined;
    const stacks = await detectStacks(this.repo, this.commit);
    const missing = stacks.filter(
      ({ installsInto = '' }) => !this.#borrowed.includes(installsInto),
    );
    return (await this.#ownSetUp()) ?? commandsOf(missing).setup;
  }

  #launch(command: string, options: RunOptions): Launch {
    const { settings, sandbox, host, toolchains } = this.#machine;
    const { work } = this.#inside;
    const network = settings.network || (options.network ?? false);
    const configured = Object.entries(settings.env).map(([name, value]) => [name, String(value)]);
    const env: Record<string, string> = {
      ...environmentOf(this.#inside, toolchains.env),
      ...(network && networkSettings(host)),
      ...options.env,
      ...Object.fromEntries(configured),
    };
    const argv = shellFor(command, folderWithin(work, options.cwd));
    if (!sandbox) return { argv, cwd: work, env };

    const writable = (['home', 'temp', 'work'] as const).map((name) => ({
      source: this.#outside[name],
      target: this.#inside[name],
      writable: true,
    }));
    const mounts = [...this.#readOnly, ...writable];
    return {
      argv: enclose(argv, { mounts, cwd: work, network, env }),
      cwd: '/',
      env: { PATH: toolchains.env.PATH ?? '' },
    };
  }
}

function sandboxFolders({ workTree }: Repository): Folders {
  return {
    // The copy takes the checkout's place, because installed dependencies name it by its full path.
    work: workTree ?? '/graft/work',
    home: '/graft/home',
    temp: '/graft/tmp',
    objects: '/graft/objects',
    installed: '/graft/installed',
  };
}

/** A script of several lines stops at the first that fails, as a workflow's step does. */
function shellFor(command: string, folder: string): string[] {
  const flags = command.trim().includes('\n') ? '-ec' : '-c';
  return ['bash', '-c', `cd "$1" && exec bash ${flags} -- "$2"`, 'bash', folder, command];
}

function folderWithin(top: string, folder = '.'): string {
  const path = join(top, folder);
  if (isWithin(path, top)) return path;
  throw new GraftError(
    'outside-workspace',
    `${JSON.stringify(folder)} is not a folder of the repository.`,
    'Give a path below its top.',
  );
}
