import { GraftError } from '../core/errors.ts';
import { shortSha } from '../core/text.ts';
import type { Pull } from '../forge/types.ts';
import type { JobContext } from './context.ts';

/** The head, and the base branch as it is now. Works when the fork or the base branch is gone. */
export async function fetchPullRevisions(
  { clone, repository, defaultHead }: JobContext,
  pull: Pick<Pull, 'number' | 'base' | 'head'>,
): Promise<{ base: string; head: string }> {
  // GitHub writes the pull request's ref after the event, so it can be absent, behind or ahead.
  await clone.tryFetchPull(pull.number);
  const head = await clone.tryFetchCommit(pull.head.sha);
  if (!head) {
    throw new GraftError(
      'head-not-served',
      `GitHub does not serve ${shortSha(pull.head.sha)}, the head of #${pull.number}.`,
      'A new commit can take a while to arrive. Ask again later.',
      { transient: true },
    );
  }
  if (pull.base.ref === repository.defaultBranch) return { base: defaultHead, head };
  const base =
    (await clone.tryFetchBranch(pull.base.ref)) ?? (await clone.fetchCommit(pull.base.sha));
  return { base, head };
}
