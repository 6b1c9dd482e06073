import { constants } from 'node:os';
import type { Command } from 'commander';
import type { Config } from '../config/load.ts';
import type { Workspaces } from '../workspace/types.ts';

export interface SandboxOptions {
  sandbox: boolean;
}

export function withSandboxOption(command: Command): Command {
  return command.option('--no-sandbox', "run the repository's code without bubblewrap");
}

export async function cliWorkspaces(config: Config, options: SandboxOptions): Promise<Workspaces> {
  const { createWorkspaces } = await import('../workspace/open.ts');
  // A signal's default action skips the exit handlers that kill commands and remove the copies.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(name, () => process.exit(128 + constants.signals[name]));
  }
  return createWorkspaces({ config, sandbox: options.sandbox });
}
