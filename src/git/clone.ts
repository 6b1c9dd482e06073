import pLimit from 'p-limit';
import { hasCode } from '../core/errors.ts';
import { fetchRefs, type PushTarget, pushBranch, type Remote } from './remote.ts';
import type { Repository } from './repository.ts';
import { listRefs, resolveCommit, tryResolveCommit } from './revisions.ts';

const BRANCHES = 'refs/heads/';

/** A bare copy of a hosted repository. Every method answers with SHAs, which never move. */
export class Clone {
  readonly repo: Repository;
  readonly #remote: Remote;
  readonly #exclusively: <T>(work: () => Promise<T>) => Promise<T>;

  /** Two fetches of one ref fight over its lock, so clones of one folder share `exclusively`. */
  constructor(
    repo: Repository,
    remote: Remote,
    exclusively: <T>(work: () => Promise<T>) => Promise<T> = pLimit(1),
  ) {
    this.repo = repo;
    this.#remote = remote;
    this.#exclusively = exclusively;
  }

  /** Throws `ref-not-found` for a branch that does not exist. */
  async fetchBranch(name: string): Promise<string> {
    try {
      return await this.#fetchRef(BRANCHES + name);
    } catch (error) {
      if (!hasCode(error, 'ref-name-taken')) throw error;
      // A deleted `release/1` is in the way of `release`. Fetching all of them prunes it.
      await this.fetchBranches();
      return resolveCommit(this.repo, BRANCHES + name);
    }
  }

  tryFetchBranch(name: string): Promise<string | undefined> {
    return this.fetchBranch(name).catch(undefinedIfGone);
  }

  /** Every branch by name. */
  async fetchBranches(): Promise<Map<string, string>> {
    await this.#fetch([`${BRANCHES}*`]);
    const refs = await listRefs(this.repo, BRANCHES);
    return new Map([...refs].map(([ref, sha]) => [ref.slice(BRANCHES.length), sha]));
  }

  /** By the base repository's own ref, which outlives a fork and needs no branch name. */
  fetchPull(number: number): Promise<string> {
    return this.#fetchRef(`refs/pull/${number}/head`);
  }

  tryFetchPull(number: number): Promise<string | undefined> {
    return this.fetchPull(number).catch(undefinedIfGone);
  }

  async fetchPulls(numbers: readonly number[]): Promise<void> {
    if (numbers.length > 0) await this.#fetch(numbers.map((number) => `refs/pull/${number}/head`));
  }

  /** Makes sure that a commit is here. Throws `ref-not-found` when the host has dropped it. */
  async fetchCommit(sha: string): Promise<string> {
    const present = await tryResolveCommit(this.repo, sha);
    if (present) return present;
    if (/^[0-9a-f]{40,64}$/.test(sha)) {
      await this.#exclusively(() => fetchRefs(this.repo, this.#remote, [sha]));
    }
    return resolveCommit(this.repo, sha);
  }

  tryFetchCommit(sha: string): Promise<string | undefined> {
    return this.fetchCommit(sha).catch(undefinedIfGone);
  }

  push(target: PushTarget): Promise<void> {
    return pushBranch(this.repo, this.#remote, target);
  }

  async #fetchRef(ref: string): Promise<string> {
    await this.#fetch([ref]);
    return resolveCommit(this.repo, ref);
  }

  #fetch(refs: readonly string[]): Promise<void> {
    const refspecs = refs.map((ref) => `+${ref}:${ref}`);
    return this.#exclusively(() => fetchRefs(this.repo, this.#remote, refspecs));
  }
}

function undefinedIfGone(error: unknown): undefined {
  if (hasCode(error, 'ref-not-found', 'unknown-revision')) return undefined;
  throw error;
}
