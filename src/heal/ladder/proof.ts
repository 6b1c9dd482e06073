import { allChecks, type ProjectCommands } from '../../workspace/project.ts';
import { proveCommit, type Step } from '../../workspace/prove.ts';
import type { CommandResult } from '../../workspace/types.ts';
import type { HealRequest } from './types.ts';

export interface FixProof {
  failed: CommandResult | undefined;
  results: CommandResult[];
  /** Detected checks that were excused, because they fail without the fix too. */
  failingBefore: string[];
}

/**
 * Proves a fix on a clean checkout. A configured check must pass. One that was only detected may
 * need a database or the network, so it counts against the fix only if it passed before.
 */
export async function proveFix(
  request: HealRequest,
  project: ProjectCommands,
  steps: readonly Step[],
  fixed: string,
): Promise<FixProof> {
  const { workspaces, repo, commit, config, progress } = request;
  const required = [...steps.map(({ command }) => command), config.workspace.test];
  if (config.workspace.checks !== 'auto') required.push(...config.workspace.checks);
  const failingBefore: string[] = [];
  for (;;) {
    progress('Proving the fix on a clean checkout');
    const checks = allChecks(project).filter((check) => !failingBefore.includes(check));
    const proof = await proveCommit(workspaces, repo, fixed, [...steps, ...checks], progress);
    const check = checks.find((command) => command === proof.failed?.command);
    if (check === undefined || required.includes(check)) return { ...proof, failingBefore };
    const before = await proveCommit(workspaces, repo, commit, [check], progress);
    if (before.failed === undefined) return { ...proof, failingBefore };
    failingBefore.push(check);
  }
}
