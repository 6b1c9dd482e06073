import { z } from 'zod';
import { GraftError, isTransient } from '../../core/errors.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { activeRuns } from '../../engine/workspace-task.ts';
import { readBranch } from '../implementing/branch.ts';
import { assertKnownTasks, assertRunnable } from '../implementing/run-plan.ts';
import type { Guidance } from '../implementing/types.ts';
import { digestOf } from '../plan.ts';
import { isValidated } from '../planning/options.ts';
import { dispatchWave } from './implement-task.ts';
import { branchOf, digestOfIssue, isClosed, type PlanState, withBranchTicks } from './state.ts';
import { loadState, saveState, threadOf } from './store.ts';

const approvalSchema = z.object({
  /** Checkpoints that are passed, and tasks that may depart from the plan. */
  allow: z.array(z.string()),
  guidance: z.string(),
  /** Go on although the plan is stale. */
  force: z.boolean().optional(),
});
type Approval = z.infer<typeof approvalSchema>;

/** In the quick lane, so that it binds to the plan on show and not to a revision that is under way. */
export const implementJob = defineJob({
  name: 'plan.implement',
  params: approvalSchema,
  lane: 'quick',
  access: 'write',
  run: async (context, approval) => startWork(context, await loadState(context), approval),
});

export async function startWork(
  context: JobContext,
  state: PlanState | undefined,
  approval: Approval,
): Promise<void> {
  const { clone, forge, request, defaultHead } = context;
  if (!state?.plan || state.stage === 'asking' || isClosed(state)) {
    throw new GraftError(
      'no-plan',
      'This issue has no plan that is ready to be carried out.',
      'Write `/graft plan` to make one, or `/graft quick` for a small change.',
    );
  }
  const { plan } = state;
  assertRunnable(plan);
  assertKnownTasks(plan.tasks, approval.allow);
  if ((await activeRuns(context, threadOf(context))).length > 0) {
    if (state.approval?.run === request.id) return;
    throw new GraftError(
      'already-running',
      'Work on this issue is running already.',
      'Wait for it, or write `/graft cancel` first.',
    );
  }
  const issueDigest = digestOfIssue(await forge.issues.get(threadOf(context)));
  if (issueDigest !== state.issueDigest && !approval.force) {
    throw new GraftError(
      'stale-plan',
      'The plan is stale: the issue was edited after it was made.',
      'Write `/graft plan` to bring it up to date, or `/graft implement --force` to carry it out as it is.',
    );
  }
  const tip = (await clone.tryFetchBranch(branchOf(state))) ?? defaultHead;
  const current = withBranchTicks(state, (await readBranch(clone.repo, defaultHead, tip)).commits);
  const by = request.askedBy?.login ?? forge.login;
  const approved = { by, digest: digestOf(plan), run: request.id };
  await saveState(context, {
    ...current,
    stage: 'working',
    approval: approved,
    stops: [],
    checks: undefined,
    issueDigest,
    stale: false,
  });
  try {
    await dispatchWave(context, {
      run: request.id,
      wave: 1,
      plan,
      base: defaultHead,
      tip,
      author: await forge.users.botIdentity(),
      doneElsewhere: current.ticks.filter((tick) => tick.by !== 'branch').map(({ task }) => task),
      skip: [],
      allow: approval.allow,
      guidance: guidanceFor(state, approval.guidance),
      verify: !state.ask.quick || isValidated(state.ask.flags),
    });
  } catch (error) {
    // The run may have started all the same, and the next attempt will look for it.
    if (!isTransient(error) || context.lastAttempt) await saveState(context, current);
    throw error;
  }
}

/** An answer goes to the tasks that asked, each with its own question. */
function guidanceFor({ stops }: PlanState, text: string): Guidance[] {
  if (stops.length === 0) return text ? [{ text }] : [];
  return stops.map(({ task, message }) => ({ task, question: message, text }));
}
