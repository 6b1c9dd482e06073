import { OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import type { Forge } from '../../forge/forge.ts';
import type { Pull } from '../../forge/types.ts';
import type { Clone } from '../../git/clone.ts';
import { listCommits } from '../../git/commits.ts';
import type { Repository } from '../../git/repository.ts';
import { tryResolveCommit } from '../../git/revisions.ts';
import { type Ordering, orderCandidates } from './order.ts';
import type { Candidate } from './stacks.ts';

/** A branch with work that is not on the base, and no pull request. */
export interface LooseBranch {
  name: string;
  author: string;
  commits: number;
  lastCommitAt: string;
}

export interface Survey extends Ordering {
  branches: LooseBranch[];
}

const CLOSED_PULLS_READ = 200;

/** Orders the open pull requests that lead to a branch, and finds the branches that have none. */
export async function surveyPulls(
  { forge, clone }: { forge: Forge; clone: Clone },
  { baseRef, staging }: { baseRef: string; staging: string },
): Promise<Survey> {
  const [open, closed] = await Promise.all([
    forge.pulls.list({ state: 'open' }),
    forge.pulls.list({ state: 'closed', limit: CLOSED_PULLS_READ }),
  ]);
  const base = await clone.fetchBranch(baseRef);
  const relevant = open.filter((pull) => targetOf(pull, open, baseRef) === baseRef);
  const ordering = await orderCandidates(clone.repo, base, await fetchCandidates(clone, relevant));

  const known = new Set([baseRef, staging, ...open.map((pull) => pull.base.ref)]);
  for (const pull of open) if (!pull.fromFork) known.add(pull.head.ref);
  const proposed = new Set([...open, ...closed].map((pull) => pull.head.sha));
  const loose = [...(await clone.fetchBranches())].filter(
    ([name, sha]) => !known.has(name) && !name.startsWith(OWN_BRANCH_PREFIX) && !proposed.has(sha),
  );
  return { ...ordering, branches: await describeBranches(clone.repo, base, loose) };
}

/** The branch that the bottom of a pull request's stack aims at. No stack reaches below `trunk`. */
export function targetOf(pull: Pull, pulls: readonly Pull[], trunk: string): string {
  const others = pulls.filter(({ number }) => number !== pull.number);
  const below = others.find(({ fromFork, head }) => !fromFork && head.ref === pull.base.ref);
  return below && pull.base.ref !== trunk ? targetOf(below, others, trunk) : pull.base.ref;
}

/** People's pull requests with their commits at hand, oldest first. Graft's own are left out. */
export async function fetchCandidates(clone: Clone, pulls: readonly Pull[]): Promise<Candidate[]> {
  const theirs = pulls
    .filter((pull) => pull.fromFork || !pull.head.ref.startsWith(OWN_BRANCH_PREFIX))
    .sort((a, b) => a.number - b.number);
  await clone.fetchPulls(theirs.map(({ number }) => number));
  const candidates: Candidate[] = [];
  for (const { number, title, head, base, fromFork } of theirs) {
    candidates.push({
      name: `#${number}`,
      pull: number,
      title,
      // A push may have replaced the listed head since.
      head: (await tryResolveCommit(clone.repo, head.sha)) ?? (await clone.fetchPull(number)),
      headRef: fromFork ? undefined : head.ref,
      baseRef: base.ref,
    });
  }
  return candidates;
}

async function describeBranches(
  repo: Repository,
  base: string,
  branches: ReadonlyArray<[name: string, sha: string]>,
): Promise<LooseBranch[]> {
  const described: LooseBranch[] = [];
  for (const [name, sha] of branches) {
    const commits = await listCommits(repo, ['--no-merges', sha, `^${base}`, '--']);
    const [last] = commits;
    if (!last) continue;
    const { author, committer } = last;
    described.push({
      name,
      author: author.name,
      commits: commits.length,
      lastCommitAt: committer.date,
    });
  }
  return described.sort((a, b) => Date.parse(b.lastCommitAt) - Date.parse(a.lastCommitAt));
}
