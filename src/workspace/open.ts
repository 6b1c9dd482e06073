import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../config/load.ts';
import { lazy } from '../core/collections.ts';
import { objectStoreOf } from './checkout.ts';
import { requireSandbox } from './sandbox.ts';
import { findToolchains } from './toolchains.ts';
import type { Workspaces } from './types.ts';
import { LocalWorkspace, type Machine } from './workspace.ts';

export interface WorkspaceOptions {
  config: Pick<Config, 'workspace'>;
  /** With `false`, commands run on the host. They still get a copy and an empty environment. */
  sandbox: boolean;
  /** Kills the running command, and its reason is thrown. */
  signal?: AbortSignal;
  /** Where toolchains are looked for. The default is this process's environment. */
  env?: NodeJS.ProcessEnv;
}

const EVERYTHING = { recursive: true, force: true, maxRetries: 3 };

export function createWorkspaces(options: WorkspaceOptions): Workspaces {
  const { config, sandbox, signal, env: host = process.env } = options;
  const machine = lazy(async (): Promise<Machine> => {
    if (sandbox) await requireSandbox(host);
    return { settings: config.workspace, sandbox, host, signal, toolchains: findToolchains(host) };
  });
  return {
    async use(repo, commit, work) {
      const [ready, store] = await Promise.all([machine(), objectStoreOf(repo)]);
      const root = await realpath(await mkdtemp(join(tmpdir(), 'graft-workspace-')));
      const removeNow = (): void => forceRemove(root);
      process.once('exit', removeNow);
      try {
        const workspace = new LocalWorkspace(ready, { repo, commit, store }, root);
        await workspace.open();
        return await work(workspace);
      } finally {
        process.off('exit', removeNow);
        await rm(root, EVERYTHING).catch(removeNow);
      }
    },
  };
}

/** Go, for one, leaves folders that even their owner may not write to. */
function forceRemove(root: string): void {
  spawnSync('chmod', ['-R', 'u+rwX', root]);
  rmSync(root, EVERYTHING);
}
