import { sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import type { Note } from '../files/reports.ts';
import type { PlanTask } from '../plan.ts';
import { part } from '../prompting.ts';
import type { Assignment, Guidance } from './types.ts';

const MAX_GOAL_CHARACTERS = 600;
const MAX_EARLIER_TASKS = 3;
const MAX_EARLIER_DECISIONS = 4;

/** All that a role is told of the plan. Nothing in it grows as the work goes on. */
export function briefTask(task: PlanTask, assignment: Assignment, notes: readonly Note[]): string {
  const { plan, allow } = assignment;
  const requirements = plan.requirements.filter(
    ({ id }) => task.requirements.length === 0 || task.requirements.includes(id),
  );
  const earlier = plan.tasks
    .filter(({ id }) => task.dependsOn.includes(id))
    .slice(-MAX_EARLIER_TASKS);
  const decided = notes.filter(
    (note) => note.kind === 'Decision' && task.dependsOn.includes(note.task),
  );
  const advice = guidanceFor(task, assignment);
  return sections(
    part(
      'Task',
      sections(
        `${task.id}: ${task.name}`,
        task.files.length > 0 && `Files: ${task.files.join(', ')}`,
        task.readFirst.length > 0 && `Read first: ${task.readFirst.join(', ')}`,
        task.action,
        task.done && `Done when: ${task.done}`,
        task.validation && `Validation: ${task.validation}`,
      ),
    ),
    task.testFirst && 'This task is test-first.',
    allow.includes(task.id) &&
      'A maintainer allows this task to change other files than those listed.',
    part(
      'Requirements that it serves',
      requirements.map(({ id, text }) => `${id}: ${text}`),
    ),
    part('Locked decisions', plan.decisions.locked),
    part('Out of scope', plan.decisions.outOfScope),
    part('State', [
      `The goal of the whole plan: ${truncate(plan.goal, MAX_GOAL_CHARACTERS)}`,
      ...earlier.map(({ name }) => `Done before this: ${name}`),
      ...decided.slice(-MAX_EARLIER_DECISIONS).map(({ text }) => `Decided: ${text}`),
    ]),
    part(
      "A maintainer's guidance",
      advice.map(({ question, text }) =>
        sections(question && `An earlier attempt stopped: ${question}`, text),
      ),
    ),
  );
}

export function guidanceFor({ id }: PlanTask, { guidance }: Assignment): Guidance[] {
  return guidance.filter(({ task = id }) => task === id);
}
