import { listCommits } from '../../git/commits.ts';
import { checkPatch, describeRefusal, type GuardOptions } from '../../workspace/guards/check.ts';
import type { PlanTask } from '../plan.ts';
import { tasksOfCommit } from './branch.ts';
import type { Assignment, Crew, Fault } from './types.ts';

type Guarded = Pick<Crew, 'repo' | 'config'>;

/** What a maintainer may permit for one task. Protected paths and secrets are never among them. */
const PERMITTABLE: NonNullable<GuardOptions['allow']> = {
  'checker-config': true,
  'deleted-test': true,
  'skipped-test': true,
  'weakened-test': true,
  suppression: true,
  'too-large': true,
};

export async function guardTask(
  { repo, config }: Guarded,
  task: PlanTask,
  allowed: boolean,
  range: { parent: string; commit: string },
): Promise<Fault[]> {
  const findings = await checkPatch(repo, range.parent, range.commit, {
    protectedPaths: config.protectedPaths,
    maxLines: config.plan.maxLinesPerTask,
    tests: 'editable',
    allow: {
      'deleted-file': true,
      snapshot: true,
      'checker-config': task.files,
      ...(allowed && PERMITTABLE),
    },
  });
  return findings.map((finding) => ({
    key: `guard:${finding.rule}`,
    message: `${describeRefusal(finding)} ${finding.fix}`,
    permittable: finding.rule in PERMITTABLE,
  }));
}

/** Why commits that came from a workspace may not be pushed. Each must be one task of the plan. */
export async function guardCommits(
  tools: Guarded,
  { plan, tip, allow }: Assignment,
  head: string,
): Promise<string[]> {
  let parent = tip;
  for (const commit of await listCommits(tools.repo, ['--reverse', head, `^${tip}`, '--'])) {
    if (commit.parents.join() !== parent) break;
    const task = plan.tasks.find(({ id }) => id === tasksOfCommit(commit).join());
    if (!task) return ['A commit does not belong to one task of the plan.'];
    const faults = await guardTask(tools, task, allow.includes(task.id), {
      parent,
      commit: commit.sha,
    });
    if (faults.length > 0) return faults.map(({ message }) => message);
    parent = commit.sha;
  }
  return parent === head ? [] : ['The commits do not follow on from the branch.'];
}
