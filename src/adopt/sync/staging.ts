import { GraftError } from '../../core/errors.ts';
import { type Identity, listCommits } from '../../git/commits.ts';
import { mergeCommits } from '../../git/merge.ts';
import type { Repository } from '../../git/repository.ts';
import { isAncestor, mergeBase } from '../../git/revisions.ts';
import { writeCommit } from '../../git/write.ts';

export interface BranchTip {
  name: string;
  sha: string;
}

export interface StagingPlan {
  source: string;
  staging: string;
  outcome: 'up-to-date' | 'fast-forward' | 'merged' | 'conflict';
  /** Where staging goes, if it moves. Always a descendant of where it is. */
  commit?: string;
  conflicts: string[];
  /** The work that only staging has, newest first. */
  onlyOnStaging: Array<{ sha: string; subject: string; author: string }>;
}

/** Works out how staging takes in the source branch. Moves no ref. */
export async function planStaging(
  repo: Repository,
  { source, staging, author }: { source: BranchTip; staging: BranchTip; author: Identity },
): Promise<StagingPlan> {
  if (source.name === staging.name) {
    throw new GraftError(
      'staging-is-default',
      `${staging.name} is the branch to merge from, so it cannot be the staging branch too.`,
      'Set `sync.staging` to another branch.',
    );
  }
  const fork = await mergeBase(repo, source.sha, staging.sha);
  const range = `${source.sha}...${staging.sha}`;
  const own = await listCommits(repo, [
    '--no-merges',
    '--cherry-pick',
    '--right-only',
    range,
    '--',
  ]);
  const plan = {
    source: source.name,
    staging: staging.name,
    conflicts: [],
    onlyOnStaging: own.map(({ sha, subject, author: { name } }) => ({
      sha,
      subject,
      author: name,
    })),
  };
  if (await isAncestor(repo, source.sha, staging.sha)) return { ...plan, outcome: 'up-to-date' };
  if (fork === staging.sha) return { ...plan, outcome: 'fast-forward', commit: source.sha };
  const { tree, conflicts } = await mergeCommits(repo, staging.sha, source.sha);
  if (conflicts.length > 0) return { ...plan, outcome: 'conflict', conflicts };
  const message = `Merge ${source.name} into ${staging.name}`;
  const parents = [staging.sha, source.sha];
  const commit = await writeCommit(repo, { tree, parents, message, author });
  return { ...plan, outcome: 'merged', commit };
}
