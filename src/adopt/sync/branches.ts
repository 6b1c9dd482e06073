import { randomUUID } from 'node:crypto';
import { hasCode } from '../../core/errors.ts';
import { fetchRefs, pushBranch } from '../../git/remote.ts';
import type { Repository } from '../../git/repository.ts';
import { resolveCommit, tryResolveCommit } from '../../git/revisions.ts';
import { setBranch } from '../../git/write.ts';
import type { SyncRequest } from './sync.ts';

/** A repository's own branches. */
export function localBranches(repo: Repository): SyncRequest['branches'] {
  return {
    repo,
    tryFetchBranch: (name) => tryResolveCommit(repo, `refs/heads/${name}`),
    push: ({ branch, sha }) => setBranch(repo, branch, sha),
  };
}

/** The branches of one of a checkout's remotes, reached with the user's own credentials. */
export function remoteBranches(repo: Repository, url: string): SyncRequest['branches'] {
  return {
    repo,
    async tryFetchBranch(name) {
      // Unlike a Clone, this may not fetch over the local branch of that name.
      const ref = `refs/graft/${randomUUID()}`;
      try {
        await fetchRefs(repo, { url }, [`refs/heads/${name}:${ref}`]);
        return await resolveCommit(repo, ref);
      } catch (error) {
        if (hasCode(error, 'ref-not-found')) return undefined;
        throw error;
      } finally {
        await repo.run(['update-ref', '-d', ref]);
      }
    },
    push: (target) => pushBranch(repo, { url }, target),
  };
}
