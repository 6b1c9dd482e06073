import { explain, GraftError, hasCode } from '../../core/errors.ts';
import { redact, rememberSecret } from '../../core/redact.ts';
import { ensurePull, OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import type { Forge } from '../../forge/forge.ts';
import type { Clone } from '../../git/clone.ts';
import type { Identity } from '../../git/commits.ts';
import { pushBranch } from '../../git/remote.ts';
import type { Repository } from '../../git/repository.ts';
import { isAncestor } from '../../git/revisions.ts';
import { renderConflictPull } from './render.ts';
import { type BranchTip, planStaging, type StagingPlan } from './staging.ts';

export interface SyncRequest {
  /** Where the branches live. A push there never forces. */
  branches: Pick<Clone, 'repo' | 'tryFetchBranch' | 'push'>;
  /** Without it, a conflict gets a branch but no pull request. */
  forge: Forge | undefined;
  source: BranchTip;
  staging: string;
  mirrors: readonly string[];
  mirrorToken: string | undefined;
  author: Identity;
  dryRun?: boolean;
}

export interface SyncResult {
  /** Absent where there are mirrors and no staging branch. */
  staging?: StagingPlan & { branch?: string; pullUrl?: string };
  mirrors: Array<{ url: string; failure?: string }>;
}

export async function sync(request: SyncRequest): Promise<SyncResult> {
  const { branches, source, staging, mirrorToken, dryRun } = request;
  const sha = await branches.tryFetchBranch(staging);
  if (sha === undefined && request.mirrors.length === 0) {
    throw new GraftError(
      'no-staging-branch',
      `There is no branch ${staging} to merge ${source.name} into.`,
      'Create it, or name your staging branch in `sync.staging`.',
    );
  }
  // Mirrors go first, so that a refused push to staging cannot hold them back.
  const mirrors: SyncResult['mirrors'] = [];
  for (const url of request.mirrors) {
    const failure = dryRun ? undefined : await pushMirror(branches.repo, url, source, mirrorToken);
    mirrors.push({ url: redact(url), failure });
  }
  if (sha === undefined) return { mirrors };
  return { staging: await updateStaging(request, { name: staging, sha }), mirrors };
}

export function syncFailed({ staging, mirrors }: SyncResult): boolean {
  return staging?.outcome === 'conflict' || mirrors.some(({ failure }) => failure);
}

async function updateStaging(
  { branches, forge, source, author, dryRun }: SyncRequest,
  staging: BranchTip,
): Promise<SyncResult['staging']> {
  const plan = await planStaging(branches.repo, { source, staging, author });
  if (dryRun) return plan;
  if (plan.commit) await pushStaging(branches, staging.name, plan.commit);
  if (plan.outcome !== 'conflict') return plan;

  // Resolving on GitHub commits to a pull request's head, which must not be the default branch.
  const branch = `${OWN_BRANCH_PREFIX}sync-${staging.name}`;
  const tip = await branches.tryFetchBranch(branch);
  if (tip === undefined || (await isAncestor(branches.repo, tip, source.sha))) {
    await branches.push({ branch, sha: source.sha });
  } else if (await isAncestor(branches.repo, tip, staging.sha)) {
    // An earlier resolution has been merged, so nothing is lost by starting the branch afresh.
    await branches.push({ branch, sha: source.sha, replacing: tip });
  }
  const wanted = { ...renderConflictPull(plan, branch), head: branch, base: staging.name };
  const pull = forge && (await ensurePull({ forge }, wanted));
  return { ...plan, branch, pullUrl: pull?.htmlUrl };
}

async function pushStaging(
  branches: SyncRequest['branches'],
  branch: string,
  sha: string,
): Promise<void> {
  try {
    await branches.push({ branch, sha });
  } catch (error) {
    if (!hasCode(error, 'branch-moved')) throw error;
    throw new GraftError(error.code, error.message, error.remedy, { transient: true });
  }
}

/** Why the mirror could not be fast-forwarded, if it could not. GitHub's token never goes there. */
async function pushMirror(
  repo: Repository,
  url: string,
  { name, sha }: BranchTip,
  token: string | undefined,
): Promise<string | undefined> {
  rememberSecret(token);
  try {
    const remote = token ? { url, token: async () => token } : { url };
    await pushBranch(repo, remote, { branch: name, sha });
    return undefined;
  } catch (error) {
    if (hasCode(error, 'branch-moved')) {
      return `Its ${name} has commits that this one lacks, and Graft never forces. Merge them, or reset the mirror yourself.`;
    }
    if (hasCode(error, 'remote-denied')) {
      return `${error.message} Check the URL, and set GRAFT_MIRROR_TOKEN to a token that may push there.`;
    }
    return explain(error);
  }
}
