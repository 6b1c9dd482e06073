import { GraftError } from '../core/errors.ts';
import type { Pull } from '../forge/types.ts';
import { listCommits } from '../git/commits.ts';
import { isAncestor } from '../git/revisions.ts';
import type { JobContext } from './context.ts';

export const OWN_BRANCH_PREFIX = 'graft/';

export interface OwnBranch {
  /** Starts with `graft/`. */
  branch: string;
  sha: string;
  /** Commits whose history the branch may hold without that counting as a person's addition. */
  builtOn: readonly string[];
}

/** Points one of Graft's branches at a commit. It is rewritten only while Graft committed all of it. */
export async function pushOwnBranch(
  context: JobContext,
  { branch, sha, builtOn }: OwnBranch,
): Promise<void> {
  const { clone, forge, posts, repository } = context;
  if (!branch.startsWith(OWN_BRANCH_PREFIX) || branch === repository.defaultBranch) {
    throw new GraftError(
      'not-own-branch',
      `${branch} is not one of Graft's branches.`,
      `Choose a name that starts with ${OWN_BRANCH_PREFIX}.`,
    );
  }
  const tip = await clone.tryFetchBranch(branch);
  if (tip === sha) return;
  if (tip === undefined || (await isAncestor(clone.repo, tip, sha)))
    return clone.push({ branch, sha });

  const { email } = await forge.users.botIdentity();
  const dropped = await listCommits(clone.repo, [tip, '--not', sha, ...builtOn, '--']);
  const foreign = dropped.find(
    ({ committer }) => committer.email !== email && !posts.isOwn(committer.name),
  );
  if (foreign) {
    throw new GraftError(
      'branch-has-other-commits',
      `${foreign.committer.name} has committed to ${branch}, so Graft will not rewrite it.`,
      'Carry on by hand on that branch, or delete it and ask again.',
    );
  }
  await clone.push({ branch, sha, replacing: tip });
}

/** Opens a pull request from one of Graft's branches, or brings the open one up to date. */
export async function ensurePull(
  { forge }: Pick<JobContext, 'forge'>,
  wanted: { title: string; body: string; head: string; base: string; draft?: boolean },
): Promise<Pull> {
  const [open] = await forge.pulls.list({ state: 'open', head: wanted.head });
  if (!open) return forge.pulls.create(wanted);
  const { title, body } = wanted;
  if (open.title !== title || open.body !== body)
    await forge.pulls.update(open.number, { title, body });
  return { ...open, title, body };
}

/** A line for a pull request's body, where the token that opened it cannot start its checks. */
export function workflowNotice({ forge }: JobContext): string | undefined {
  if (forge.startsWorkflows) return undefined;
  return "_This was pushed with the workflow's own token, so CI will not start until a maintainer approves its run. To have it start by itself, give the Action a GitHub App token as `github-token`._";
}
