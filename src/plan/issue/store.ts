import { z } from 'zod';
import { GraftError } from '../../core/errors.ts';
import { defuse, sections } from '../../core/markdown.ts';
import { oneLine } from '../../core/text.ts';
import type { FailureContext } from '../../engine/context.ts';
import { defineMarker } from '../../forge/marker.ts';
import { renderComment } from './render-comment.ts';
import { renderTaskDetail } from './render-tasks.ts';
import { type PlanState, planMarker, tickedIds } from './state.ts';

export const subIssueMarker = defineMarker({
  name: 'plan-task',
  version: 1,
  schema: z.object({ task: z.string() }),
});

export function threadOf({ request }: FailureContext): number {
  if (request.thread !== undefined) return request.thread;
  throw new GraftError('no-issue', 'This needs an issue.', 'Ask for it in a comment on one.');
}

/** Always read afresh: another job or a workflow may have written it meanwhile. */
export async function loadState(context: FailureContext): Promise<PlanState | undefined> {
  context.posts.refresh();
  return (await context.posts.findComment(threadOf(context), planMarker))?.data;
}

/** Writes the plan's one comment, and brings its sub-issues in line. */
export async function saveState(context: FailureContext, wanted: PlanState): Promise<PlanState> {
  const state = context.forge.readOnly ? wanted : await closeSubIssues(context, wanted);
  const markdown = renderComment(state, context.repository.htmlUrl);
  context.report({ name: 'plan', markdown });
  if (!context.forge.readOnly)
    await context.posts.ensureComment(threadOf(context), planMarker, state, markdown);
  return state;
}

async function closeSubIssues({ forge }: FailureContext, state: PlanState): Promise<PlanState> {
  const ticked = tickedIds(state);
  const subIssues: PlanState['subIssues'] = [];
  for (const subIssue of state.subIssues) {
    const planned =
      state.stage !== 'abandoned' && state.plan?.tasks.some(({ id }) => id === subIssue.task);
    const open = Boolean(planned) && !ticked.includes(subIssue.task);
    if (open !== subIssue.open)
      await forge.issues.update(subIssue.number, { state: open ? 'open' : 'closed' });
    subIssues.push({ ...subIssue, open });
  }
  return { ...state, subIssues };
}

/** Gives each open task a sub-issue, or brings the one that it has up to date. */
export async function ensureSubIssues(
  context: FailureContext,
  state: PlanState,
): Promise<PlanState> {
  const { forge, posts } = context;
  const parent = await forge.issues.get(threadOf(context));
  const existing = await posts.findIssues(subIssueMarker, 'all');
  const subIssues = new Map(state.subIssues.map((subIssue) => [subIssue.task, subIssue]));
  for (const task of state.plan?.tasks.filter(({ id }) => !tickedIds(state).includes(id)) ?? []) {
    const title = `${task.id} ${defuse(oneLine(task.name))}`;
    const text = sections(
      `Part of #${parent.number}. Cite ${task.id} in a commit or a pull request to tick it.`,
      renderTaskDetail(task),
    );
    const body = subIssueMarker.attach({ task: task.id }, text);
    const found = existing.find(({ data }) => data.task === task.id)?.post;
    if (found && (found.title !== title || found.body !== body))
      await forge.issues.update(found.number, { title, body });
    const { number, state: openness } =
      found ?? (await forge.issues.create({ title, body, parentId: parent.id }));
    subIssues.set(task.id, { task: task.id, number, open: openness === 'open' });
  }
  return { ...state, subIssues: [...subIssues.values()] };
}
