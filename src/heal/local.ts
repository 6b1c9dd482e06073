import { GraftError } from '../core/errors.ts';
import { shortSha } from '../core/text.ts';
import { listChanges } from '../git/diff.ts';
import type { Repository } from '../git/repository.ts';
import { listRefs } from '../git/revisions.ts';
import { configuredIdentity, GRAFT_IDENTITY, setBranch } from '../git/write.ts';
import { commitFix, HEAL_BRANCH_PREFIX } from './fix-commit.ts';
import { healCommit } from './ladder/heal.ts';
import type { HealRequest, HealResult } from './ladder/types.ts';

export type LocalHealing = HealResult & { branch?: string; commit?: string; files?: string[] };

/** Heals a commit of the user's repository, and leaves the fix on a new branch. */
export async function healLocally(
  request: HealRequest,
  options: { branch?: string; dryRun?: boolean },
): Promise<LocalHealing> {
  const { repo, commit: failing } = request;
  const branch = await freeBranch(repo, options.branch, failing);
  const { result, commit: fixed } = await healCommit(request);
  if (result.outcome !== 'healed' || fixed === undefined) return result;
  const author = (await configuredIdentity(repo)) ?? GRAFT_IDENTITY;
  const commit = await commitFix(repo, { failing, fixed, result, author });
  if (!options.dryRun) await setBranch(repo, branch, commit);
  const files = (await listChanges(repo, failing, commit)).map(({ path }) => path);
  return { ...result, branch, commit, files };
}

/** An existing branch may hold a person's work, so none is ever moved. */
async function freeBranch(
  repo: Repository,
  wanted: string | undefined,
  failing: string,
): Promise<string> {
  const refs = await listRefs(repo, 'refs/heads/');
  const isTaken = (name: string): boolean => refs.has(`refs/heads/${name}`);
  if (wanted === undefined) {
    const usual = HEAL_BRANCH_PREFIX + shortSha(failing);
    let name = usual;
    for (let number = 2; isTaken(name); number++) name = `${usual}-${number}`;
    return name;
  }
  const isValid = (await repo.tryText(['check-ref-format', '--branch', wanted])) === wanted;
  if (isValid && !isTaken(wanted)) return wanted;
  throw new GraftError(
    'bad-branch-name',
    `${JSON.stringify(wanted)} ${isValid ? 'exists already' : 'is not a valid branch name'}.`,
    'Give --branch a new name, or leave it out.',
  );
}
