import { z } from 'zod';
import { groupBy } from '../../core/collections.ts';
import { hasCode } from '../../core/errors.ts';
import { canWrite } from '../../engine/access.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import type { Order } from '../../engine/request.ts';
import { listCommits } from '../../git/commits.ts';
import { tryResolveCommit } from '../../git/revisions.ts';
import { readBranch, tasksOfCommit } from '../implementing/branch.ts';
import { digestOf } from '../plan.ts';
import { planFromChecklist } from './plan-job.ts';
import {
  branchOf,
  digestOfIssue,
  isClosed,
  issueOfTask,
  type PlanState,
  type Tick,
  tickSchema,
  withBranchTicks,
  withTicks,
} from './state.ts';
import { loadState, saveState, threadOf } from './store.ts';

// These keep a plan's comment true to what people do. They need no model.

const MAX_PUSHED_COMMITS = 500;
const MAX_CITED_ISSUES = 20;

async function track(
  context: JobContext,
  change: (state: PlanState) => PlanState | Promise<PlanState>,
): Promise<void> {
  const state = await loadState(context).catch((error: unknown) => {
    // Text that merely looks like a task's id names no issue.
    if (hasCode(error, 'github-not-found')) return undefined;
    throw error;
  });
  if (state?.plan && state.stage !== 'abandoned') await saveState(context, await change(state));
}

export const tickJob = defineJob({
  name: 'plan.tick',
  params: z.object({
    ticks: z.array(tickSchema),
    untick: z.array(z.string()).optional(),
    /** A merged pull request from one of Graft's plan branches. */
    merged: z.object({ key: z.string(), pull: z.number() }).optional(),
  }),
  lane: 'quick',
  access: 'write',
  run: (context, { ticks, untick = [], merged }) =>
    track(context, (state) => {
      const kept = state.ticks.filter(({ task, by }) => by === 'branch' || !untick.includes(task));
      const ticked = withTicks({ ...state, ticks: kept }, ticks);
      return merged?.key === state.key
        ? { ...ticked, stage: 'merged', pull: merged.pull, approval: undefined }
        : ticked;
    }),
});

/** Finds the task ids in commits that have reached the default branch. */
export const pushJob = defineJob({
  name: 'plan.push',
  params: z.object({ before: z.string().optional(), after: z.string() }),
  lane: 'quick',
  access: 'anyone',
  async run(context, { before, after }) {
    const { repo } = context.clone;
    const [from, to] = await Promise.all([
      before && tryResolveCommit(repo, before),
      tryResolveCommit(repo, after),
    ]);
    if (!to) return;
    const commits = await listCommits(repo, [
      `--max-count=${MAX_PUSHED_COMMITS}`,
      to,
      ...(from ? [`^${from}`] : []),
      '--',
    ]);
    const ticks = commits.flatMap((commit) =>
      tasksOfCommit(commit).map((task) => ({ task, by: 'commit' as const, ref: commit.sha })),
    );
    for (const order of tickOrders(ticks)) await context.followUp(order);
  },
});

export function tickOrders(ticks: readonly Tick[]): Order[] {
  return [...groupBy(ticks, ({ task }) => issueOfTask(task))]
    .flatMap(([thread, own]) =>
      thread === undefined ? [] : [tickJob.order({ ticks: own }, { thread })],
    )
    .slice(0, MAX_CITED_ISSUES);
}

/** A person has pushed to the plan's own branch. */
export const branchJob = defineJob({
  name: 'plan.branch',
  params: z.object({}),
  lane: 'quick',
  access: 'anyone',
  run: (context) =>
    track(context, async (state) => {
      const tip = await context.clone.tryFetchBranch(branchOf(state));
      if (!tip || isClosed(state)) return state;
      return withBranchTicks(
        state,
        (await readBranch(context.clone.repo, context.defaultHead, tip)).commits,
      );
    }),
});

export const editJob = defineJob({
  name: 'plan.issue-edited',
  params: z.object({}),
  lane: 'quick',
  access: 'anyone',
  run: (context) =>
    track(context, async (state) => {
      if (isClosed(state)) return state;
      const issue = await context.forge.issues.get(threadOf(context));
      const marked = { ...state, stale: digestOfIssue(issue) !== state.issueDigest };
      const editor = context.request.askedBy?.login ?? '';
      // A maintainer's edit to a checklist is the new plan, unless it builds on someone else's edit.
      if (state.source !== 'checklist' || state.stale || !(await canWrite(context.forge, editor)))
        return marked;
      try {
        const read = {
          ...(await planFromChecklist(context, issue, state)),
          issueDigest: digestOfIssue(issue),
        };
        const same = read.plan && state.plan && digestOf(read.plan) === digestOf(state.plan);
        return same ? { ...read, stage: state.stage } : { ...read, approval: undefined };
      } catch (error) {
        if (hasCode(error, 'no-checklist')) return marked;
        throw error;
      }
    }),
});
