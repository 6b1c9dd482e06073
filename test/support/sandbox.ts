import { describe } from 'vitest';
import { probeSandbox } from '../../src/workspace/sandbox.ts';

const problem = await probeSandbox();

export const hasSandbox = problem === undefined;

/** `describe`, for tests that run a repository's code. Without bubblewrap it skips them and says so. */
export function describeWithSandbox(name: string, tests: () => void): void {
  if (!hasSandbox) process.stderr.write(`Skipping "${name}": ${problem}.\n`);
  describe.skipIf(!hasSandbox)(name, tests);
}
