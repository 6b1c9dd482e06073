import pLimit from 'p-limit';
import { GraftError } from '../../core/errors.ts';
import { listSome } from '../../core/text.ts';
import { checkOrder } from '../checking/check-plan.ts';
import { nextWave } from '../checking/waves.ts';
import type { Plan, PlanTask } from '../plan.ts';
import { type BranchRecord, readBranch } from './branch.ts';
import { Landing } from './landing.ts';
import { runTask } from './run-task.ts';
import type { Advance, Assignment, Crew, Start, Stop } from './types.ts';

export interface Standing extends BranchRecord {
  /** Not done yet. */
  open: PlanTask[];
  /** The next wave. */
  ready: PlanTask[];
}

/** Called after each task that is finished or stopped, one call at a time. */
type Save = (advance: Advance) => Promise<void>;

export function assertRunnable({ tasks }: Plan): void {
  const [fault] = checkOrder(tasks);
  if (fault) throw new GraftError('bad-plan', fault.message, fault.fix ?? '');
  if (tasks.length === 0) throw new GraftError('bad-plan', 'The plan has no task.', 'Add one.');
}

export function assertKnownTasks(tasks: readonly PlanTask[], named: readonly string[]): void {
  const ids = tasks.map(({ id }) => id);
  const unknown = named.find((id) => !ids.includes(id));
  if (unknown === undefined) return;
  throw new GraftError(
    'unknown-task',
    `The plan has no task ${unknown}.`,
    `Name one of ${listSome(ids, 12)}.`,
  );
}

export async function standingOf(
  { repo, base }: Start,
  { plan, tip, doneElsewhere, skip }: Assignment,
): Promise<Standing> {
  const record = await readBranch(repo, base, tip);
  const isOwn = (id: string): boolean => plan.tasks.some((task) => task.id === id);
  const commits = new Map([...record.commits].filter(([id]) => isOwn(id)));
  const isDone = (id: string): boolean => commits.has(id) || doneElsewhere.includes(id);
  const open = plan.tasks.filter(({ id }) => !isDone(id));
  const ready = nextWave(
    open.filter(({ id }) => !skip.includes(id)),
    isDone,
  );
  return { commits, notes: record.notes.filter(({ task }) => isOwn(task)), open, ready };
}

/** Carries out the tasks that can start now, side by side, each in a workspace of its own. */
export async function runWave(crew: Crew, assignment: Assignment, save: Save): Promise<Advance> {
  const { ready, notes } = await standingOf(crew, assignment);
  const landing = new Landing(crew, assignment.tip, save);
  const limit = pLimit(crew.config.plan.parallelTasks);
  const errors: unknown[] = [];
  await limit.map(ready, async (task) => {
    // Tasks that are under way are let finish, so that their work is saved.
    if (errors.length > 0) return;
    try {
      crew.signal?.throwIfAborted();
      await runTask(crew, { task, assignment, notes, landing });
    } catch (error) {
      errors.push(error);
    }
  });
  if (errors.length > 0) throw errors[0];
  return landing.advance;
}

/** Runs wave after wave, until every task is done or waits on one that has stopped. */
export async function runPlan(
  crew: Crew,
  assignment: Assignment,
  save: Save,
): Promise<Advance & Standing> {
  const stops: Stop[] = [];
  let current = assignment;
  for (;;) {
    const standing = await standingOf(crew, current);
    if (standing.ready.length === 0) return { ...standing, tip: current.tip, stops };
    const wave = await runWave(crew, current, save);
    stops.push(...wave.stops);
    current = {
      ...current,
      tip: wave.tip,
      skip: [...current.skip, ...wave.stops.map(({ task }) => task)],
    };
  }
}
