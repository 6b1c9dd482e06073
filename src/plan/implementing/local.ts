import { posix } from 'node:path';
import { GraftError } from '../../core/errors.ts';
import { OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import { isAncestor, tryResolveCommit } from '../../git/revisions.ts';
import { setBranch } from '../../git/write.ts';
import { type Check, statusOf } from '../checking/must-haves.ts';
import { completedFolder, isQuickPath, PLANNING, slugOf } from '../files/layout.ts';
import { filesAt } from '../files/project-files.ts';
import type { PlanFile } from '../files/read-plan.ts';
import { type Completion, recordCompletion } from '../files/record.ts';
import type { Note } from '../files/reports.ts';
import type { Plan } from '../plan.ts';
import { commitPlanning } from './branch.ts';
import { runPlan } from './run-plan.ts';
import { type Assignment, type Crew, freshAssignment, type Start, type Stop } from './types.ts';
import { verifyGoal, verifyTruths } from './verify-goal.ts';

// A plan file, carried out on a branch of the user's own repository.

export interface LocalWork extends Pick<Assignment, 'allow' | 'guidance'> {
  file: PlanFile;
  /** The file's plan, with what the files around it add. */
  plan: Plan;
  branch: string;
  verify: boolean;
}

export interface LocalResult {
  path: string;
  outcome: 'done' | 'gaps' | 'stopped';
  tasks: Array<{
    id: string;
    name: string;
    status: 'done' | 'stopped' | 'waiting';
    commit: string | undefined;
  }>;
  stops: Stop[];
  checks: Check[] | undefined;
  notes: Note[];
}

/** The plans of one phase share a branch. */
export function branchFor(planPath: string): string {
  if (!planPath.startsWith(`${PLANNING}/`))
    return OWN_BRANCH_PREFIX + slugOf(posix.parse(planPath).name);
  const folder = posix
    .basename(posix.dirname(planPath))
    .replace(/[^\w.-]+/g, '-')
    .replace(/^\./, '');
  return `${OWN_BRANCH_PREFIX}${isQuickPath(planPath) ? 'quick' : 'phase'}-${folder}`;
}

/** Where work on a branch goes on: its tip, or the base if it is new or has been merged. */
export async function startOf({ repo, base }: Start, branch: string): Promise<string> {
  const tip = await tryResolveCommit(repo, `refs/heads/${branch}`);
  return tip === undefined || (await isAncestor(repo, tip, base)) ? base : tip;
}

export async function implementLocally(crew: Crew, work: LocalWork): Promise<LocalResult> {
  const { repo } = crew;
  const { file, plan, branch, allow, guidance } = work;
  let saved = await startOf(crew, branch);
  const save = async ({ tip }: { tip: string }): Promise<void> => {
    await assertUnmoved(crew, branch, saved);
    await setBranch(repo, branch, tip);
    saved = tip;
  };
  // A branch that cannot be written should stop the run before anything is spent.
  await setBranch(repo, branch, saved);
  const run = await runPlan(crew, { ...freshAssignment(plan, saved), allow, guidance }, save);
  const { tip, stops, notes, commits } = run;
  const tasks = plan.tasks.map(({ id, name }): LocalResult['tasks'][number] => {
    const waits = stops.some(({ task }) => task === id) ? 'stopped' : 'waiting';
    return {
      id,
      name,
      status: run.open.some((task) => task.id === id) ? waits : 'done',
      commit: commits.get(id),
    };
  });
  const result = { path: file.path, tasks, stops, notes };
  if (run.open.length > 0) return { ...result, outcome: 'stopped', checks: undefined };

  const checks = work.verify
    ? await verifyGoal(crew, plan, tip, await verifyTruths(crew, plan, tip))
    : undefined;
  if (file.path.startsWith(`${PLANNING}/`))
    await save({ tip: await record(crew, work, tip, { commits, notes, checks }) });
  return { ...result, outcome: statusOf(checks ?? []) === 'gaps_found' ? 'gaps' : 'done', checks };
}

async function assertUnmoved({ repo }: Crew, branch: string, expected: string): Promise<void> {
  if ((await tryResolveCommit(repo, `refs/heads/${branch}`)) === expected) return;
  throw new GraftError(
    'branch-moved',
    `${branch} was moved while Graft worked on it.`,
    'Run the command again to go on from there.',
  );
}

async function record(
  crew: Crew,
  { file, plan }: LocalWork,
  tip: string,
  facts: Omit<Completion, 'path' | 'now'>,
): Promise<string> {
  const moved = completedFolder(file.path);
  const path = (await filesAt(crew.repo, tip).kindOf(moved)) ? moved : file.path;
  return commitPlanning(crew, tip, `Record the outcome of plan ${file.id}`, async (draft) => {
    await draft.update(path, () => file.text, '');
    await recordCompletion(draft, plan, { ...facts, path, now: new Date() });
  });
}
