import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unique } from '../core/collections.ts';
import { withTemporaryFolder } from '../core/temporary.ts';
import { gitFailure } from './process.ts';
import type { Repository } from './repository.ts';
import { GRAFT_IDENTITY, writeCommit } from './write.ts';

export interface Merge {
  /** Conflicted files hold conflict markers here. */
  tree: string;
  conflicts: string[];
}

/** Merges two commits as `git merge` would, without a checkout. */
export async function mergeCommits(repo: Repository, ours: string, theirs: string): Promise<Merge> {
  const args = ['merge-tree', '--write-tree', '-z', '--name-only', '--no-messages', ours, theirs];
  const result = await repo.run(args, { allowFailure: true });
  const [tree, ...conflicts] = result.stdout.toString().split('\0').filter(Boolean);
  if (!tree || result.exitCode > 1) throw gitFailure(args, result);
  return { tree, conflicts: unique(conflicts) };
}

/**
 * Merges commits or trees over a chosen base: a cherry-pick of C is `{ base: C^, theirs: C }`.
 * Git before 2.40 cannot be told the base, so three throw-away commits give it no other choice.
 */
export async function mergeTrees(
  repo: Repository,
  sides: { base: string; ours: string; theirs: string },
): Promise<Merge> {
  const author = { ...GRAFT_IDENTITY, date: '2000-01-01T00:00:00Z' };
  const wrap = (side: keyof typeof sides, parents: string[]): Promise<string> =>
    writeCommit(repo, { tree: `${sides[side]}^{tree}`, parents, message: side, author });
  const base = await wrap('base', []);
  const [ours, theirs] = await Promise.all([wrap('ours', [base]), wrap('theirs', [base])]);
  return mergeCommits(repo, ours, theirs);
}

/** Merges three versions of one file. Undefined if they conflict, or are not text. */
export function mergeTexts(
  repo: Repository,
  sides: { base: Buffer; ours: Buffer; theirs: Buffer },
): Promise<Buffer | undefined> {
  return withVersionFiles([sides.ours, sides.base, sides.theirs], async (files) => {
    const result = await repo.run(['merge-file', '--stdout', ...files], { allowFailure: true });
    return result.exitCode === 0 ? result.stdout : undefined;
  });
}

/** Before 2.43, `git merge-file` reads only files. It wants ours, the base's, then theirs. */
export function withVersionFiles<T>(
  versions: readonly Buffer[],
  use: (files: string[]) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder('merge', async (folder) => {
    const files = versions.map((_, index) => join(folder, String(index)));
    await Promise.all(files.map((file, index) => writeFile(file, versions[index] ?? '')));
    return use(files);
  });
}
