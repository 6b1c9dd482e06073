import type { Pull } from '../forge/types.ts';
import type { JobContext } from './context.ts';

/** The head, and the base branch as it is now. Works when the fork or the base branch is gone. */
export async function fetchPullRevisions(
  { clone, repository, defaultHead }: JobContext,
  pull: Pick<Pull, 'number' | 'base' | 'head'>,
): Promise<{ base: string; head: string }> {
  await clone.fetchPull(pull.number);
  // The pull request's ref can lag behind a push, or be ahead of what was read.
  const head = await clone.fetchCommit(pull.head.sha);
  if (pull.base.ref === repository.defaultBranch) return { base: defaultHead, head };
  const base =
    (await clone.tryFetchBranch(pull.base.ref)) ?? (await clone.fetchCommit(pull.base.sha));
  return { base, head };
}
