import { uniqueBy } from '../core/collections.ts';
import type { Progress } from '../core/log.ts';
import type { Repository } from '../git/repository.ts';
import type { CommandResult, RunOptions, Workspace, Workspaces } from './types.ts';

export type Step = RunOptions & { command: string };

export interface Proof {
  /** The set-up, where one ran, and each command up to the first that failed. */
  results: CommandResult[];
  /** Undefined when everything passed. */
  failed: CommandResult | undefined;
}

/** Runs the set-up and then the commands on a clean checkout, so only what is committed counts. */
export function proveCommit(
  workspaces: Workspaces,
  repo: Repository,
  commit: string,
  commands: ReadonlyArray<string | Step>,
  progress?: Progress,
): Promise<Proof> {
  const steps = commands.map((step) => (typeof step === 'string' ? { command: step } : step));
  return workspaces.use(repo, commit, async (workspace) => {
    const setUp = await workspace.setUp();
    if (setUp && setUp.exitCode !== 0) return { results: [setUp], failed: setUp };
    const distinct = uniqueBy(steps, ({ command, cwd = '.' }: Step) => `${cwd}\0${command}`);
    const { results, failed } = await runSteps(workspace, distinct, progress);
    return { results: setUp ? [setUp, ...results] : results, failed };
  });
}

/** Runs commands in order until one fails. */
export async function runSteps(
  workspace: Workspace,
  steps: readonly Step[],
  progress?: Progress,
): Promise<Proof> {
  const results: CommandResult[] = [];
  for (const { command, ...options } of steps) {
    progress?.(`Running ${command.split('\n', 1)[0]}`);
    const result = await workspace.run(command, options);
    results.push(result);
    if (result.exitCode !== 0) return { results, failed: result };
  }
  return { results, failed: undefined };
}
