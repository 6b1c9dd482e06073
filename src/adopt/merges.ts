import type { Commit } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';

/** A merge commit that holds work of its author's. */
export interface EditedMerge {
  commit: Commit;
  paths: string[];
}

/**
 * The merges in which someone wrote something: a file that is neither as a parent has it nor as git
 * would have merged it. Choosing one side's copy is not writing, and is how the base's work is lost.
 */
export async function findEditedMerges(
  repo: Repository,
  merges: readonly Commit[],
  wanted: (path: string) => boolean = () => true,
): Promise<EditedMerge[]> {
  const edited: EditedMerge[] = [];
  for (const commit of merges) {
    const unlikeParents = (await changedPaths(repo, commit, '-c')).filter(wanted);
    if (unlikeParents.length === 0) continue;
    const unlikeGits = new Set(await changedPaths(repo, commit, '--remerge-diff'));
    const paths = unlikeParents.filter((path) => unlikeGits.has(path));
    if (paths.length > 0) edited.push({ commit, paths });
  }
  return edited;
}

async function changedPaths(
  repo: Repository,
  { sha }: Commit,
  comparison: '-c' | '--remerge-diff',
): Promise<string[]> {
  const flags = ['--format=', '--name-only', '--no-renames', '--no-show-signature', '-z'];
  // Merging again needs blobs. Where one is missing, the change is listed as left out.
  const output = await repo.tryText(['show', comparison, ...flags, sha, '--']);
  return (output ?? '').split('\0').filter(Boolean);
}
