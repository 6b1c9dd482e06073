import type { Finding } from '../../core/finding.ts';
import { checkPatch } from '../../workspace/guards/check.ts';
import { allChecks, projectCommands } from '../../workspace/project.ts';
import type { Category } from '../diagnose/types.ts';
import type { HealRequest } from './types.ts';

/** Where a checker objects to a test's own code, the test may be edited. Elsewhere it is the judge. */
const JUDGED_BY_TESTS: readonly Category[] = ['test', 'snapshot', 'timeout-or-memory', 'unknown'];

/** Why a commit may not stand as the fix of a failure. Both the work and the publish stage ask. */
export async function guardFix(
  request: Pick<HealRequest, 'repo' | 'commit' | 'base' | 'recipe' | 'config'>,
  categories: ReadonlyArray<Category | undefined>,
  fixed: string,
): Promise<Finding[]> {
  const { repo, commit, base, recipe, config } = request;
  const { maxLines, maxFiles, updateSnapshots } = config.heal;
  const steps = [...recipe.prepare, recipe.step].map(
    ({ command, cwd = '.' }) => `cd ${cwd}\n${command}`,
  );
  return checkPatch(repo, commit, fixed, {
    protectedPaths: config.protectedPaths,
    maxLines,
    maxFiles,
    tests: JUDGED_BY_TESTS.some((category) => categories.includes(category)) ? 'frozen' : 'kept',
    commands: [...steps, ...allChecks(await projectCommands(repo, base, config))],
    allow: updateSnapshots ? { snapshot: true } : {},
  });
}
