import { z } from 'zod';
import { unique, uniqueBy } from '../../core/collections.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { tidyPath } from '../files/project-files.ts';
import {
  type Decisions,
  type MustHaves,
  type Plan,
  type PlanTask,
  taskId,
  taskNumber,
} from '../plan.ts';

const TASK_TYPES = [
  'auto',
  'checkpoint:human-verify',
  'checkpoint:decision',
  'checkpoint:human-action',
] as const;

const paths = z.array(z.string().min(1)).default([]);
const number = z.number().int().min(1).max(999);

const taskDraftSchema = z.object({
  number,
  name: z.string().min(1).describe('An imperative phrase, fit to be the subject of a commit.'),
  type: z.enum(TASK_TYPES).default('auto'),
  edits: paths.describe('Files that exist, or that an earlier task creates, to change or delete.'),
  creates: paths,
  readFirst: paths.describe('Other files to read, for a pattern or a helper.'),
  action: z.string(),
  validation: z.string().default(''),
  done: z.string().describe('What is true once it is done.'),
  testFirst: z.boolean(),
  requirements: z.array(z.string()),
  dependsOn: z.array(number).default([]),
});
type TaskDraft = z.infer<typeof taskDraftSchema>;

/** A plan as the planner writes it. Code gives the tasks their ids. */
export const draftSchema = z.object({
  title: z.string().min(1),
  goal: z.string().min(1),
  requirements: z.array(
    z.object({ id: z.string().regex(/^[A-Z][A-Z0-9]*-\d+$/), text: z.string() }),
  ),
  tasks: z.array(taskDraftSchema).min(1),
  truths: z.array(z.string()),
  artifacts: z.array(
    z.object({
      path: z.string(),
      provides: z.string(),
      contains: z.array(z.string()).optional().describe('Exact text that it must hold.'),
    }),
  ),
  keyLinks: z.array(
    z.object({ from: z.string(), to: z.string(), via: z.string(), pattern: z.string() }),
  ),
  laterPhases: z.array(z.object({ name: z.string(), goal: z.string() })).default([]),
});
export type PlanDraft = z.infer<typeof draftSchema>;

export interface DraftSetting {
  key: string;
  decisions: Decisions;
  /** The plan that is being revised, and the ids of its finished tasks. */
  previous?: { plan: Plan; done: readonly string[] };
  /** So that a gap cannot be closed by no longer asking for what is missing. */
  mustKeep?: MustHaves;
}

/** Finished tasks stay as they were whatever the draft says, so a tick never moves to other work. */
export function planFromDraft(
  draft: PlanDraft,
  { key, decisions, previous, mustKeep }: DraftSetting,
): Plan {
  const finished = previous?.plan.tasks.filter(({ id }) => previous.done.includes(id)) ?? [];
  const idOf = assignIds(draft.tasks, key, previous?.plan.tasks ?? [], finished);
  const open = draft.tasks
    .map((task) => taskFromDraft(task, idOf))
    .filter(({ id }) => !finished.some((task) => task.id === id));
  const ids = [...finished, ...open].map(({ id }) => id);
  const served = finished.flatMap((task) => task.requirements);
  const carried = previous?.plan.requirements.filter(
    ({ id }) => served.includes(id) && !draft.requirements.some((other) => other.id === id),
  );
  return {
    key,
    title: truncate(oneLine(draft.title), 120),
    goal: draft.goal.trim(),
    requirements: [...(carried ?? []), ...draft.requirements],
    tasks: [
      ...finished.map((task) => ({
        ...task,
        dependsOn: task.dependsOn.filter((id) => ids.includes(id)),
      })),
      ...open,
    ],
    mustHaves: {
      truths: unique([...(mustKeep?.truths ?? []), ...draft.truths]),
      artifacts: uniqueBy([...(mustKeep?.artifacts ?? []), ...draft.artifacts], ({ path }) => path),
      keyLinks: uniqueBy(
        [...(mustKeep?.keyLinks ?? []), ...draft.keyLinks],
        ({ from, to, pattern }) => [from, to, pattern].join(),
      ),
    },
    decisions,
    laterPhases: draft.laterPhases,
  };
}

function assignIds(
  drafts: readonly TaskDraft[],
  key: string,
  earlier: readonly PlanTask[],
  finished: readonly PlanTask[],
): (number: number) => string {
  let highest = Math.max(
    ...drafts.map((task) => task.number),
    ...earlier.map(({ id }) => taskNumber(id)),
  );
  const moved = new Map<number, string>();
  for (const task of drafts) {
    const same = finished.find(({ name }) => name === nameOf(task));
    if (same) moved.set(task.number, same.id);
    else if (finished.some(({ id }) => id === taskId(key, task.number)))
      moved.set(task.number, taskId(key, ++highest));
  }
  return (given) => moved.get(given) ?? taskId(key, given);
}

function nameOf({ name }: TaskDraft): string {
  return truncate(oneLine(name), 120);
}

function taskFromDraft(task: TaskDraft, idOf: (number: number) => string): PlanTask {
  const { type, testFirst, requirements } = task;
  return {
    id: idOf(task.number),
    name: nameOf(task),
    type,
    files: unique([...task.edits, ...task.creates].map(tidyPath)),
    readFirst: unique([...task.edits, ...task.readFirst].map(tidyPath)),
    action: task.action.trim(),
    validation: task.validation.trim(),
    done: task.done.trim(),
    testFirst,
    requirements,
    dependsOn: unique(task.dependsOn.map(idOf)),
  };
}

/** A plan in the planner's own terms, for a revision or a review. */
export function describePlan(plan: Plan, done: readonly string[] = []): string {
  const { title, goal, requirements, mustHaves, laterPhases } = plan;
  const tasks = plan.tasks.map(({ id, files, readFirst, dependsOn, ...rest }) => ({
    id,
    number: taskNumber(id),
    ...(done.includes(id) && { finished: true }),
    ...rest,
    edits: files.filter((path) => readFirst.includes(path)),
    creates: files.filter((path) => !readFirst.includes(path)),
    readFirst: readFirst.filter((path) => !files.includes(path)),
    dependsOn: dependsOn.map(taskNumber),
  }));
  return JSON.stringify({ title, goal, requirements, tasks, ...mustHaves, laterPhases });
}
