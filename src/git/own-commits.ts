import { type Commit, listCommits } from './commits.ts';
import type { Repository } from './repository.ts';

/** The commits of `base..head`, oldest first, by whose work they are. */
export interface BranchCommits {
  own: Commit[];
  merges: Commit[];
  /** Already on the base under another SHA. */
  landed: Commit[];
  /** Part of another pull request that this one is stacked on. */
  stacked: Commit[];
}

export async function classifyCommits(
  repo: Repository,
  { base, head, stackedOn = [] }: { base: string; head: string; stackedOn?: readonly string[] },
): Promise<BranchCommits> {
  const shas = async (...selection: string[]): Promise<Set<string> | undefined> => {
    const output = await repo.tryText(['rev-list', ...selection, '--']);
    return output === undefined ? undefined : new Set(output.split('\n'));
  };
  const [all, notLanded, notStacked] = await Promise.all([
    listCommits(repo, ['--reverse', '--topo-order', head, `^${base}`, '--']),
    // Comparing patches needs blobs. Where one is missing, nothing counts as landed.
    shas('--cherry-pick', '--right-only', `${base}...${head}`),
    stackedOn.length > 0 ? shas(head, '--not', base, ...stackedOn) : undefined,
  ]);
  const commits: BranchCommits = { own: [], merges: [], landed: [], stacked: [] };
  for (const commit of all) {
    if (commit.parents.length > 1) commits.merges.push(commit);
    else if (notLanded?.has(commit.sha) === false) commits.landed.push(commit);
    else if (notStacked?.has(commit.sha) === false) commits.stacked.push(commit);
    else commits.own.push(commit);
  }
  return commits;
}
