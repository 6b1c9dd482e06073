import { addUsage } from '../../agent/usage.ts';
import { type Failure, GraftError, isTransient, toFailure } from '../../core/errors.ts';
import { code, defuse, sections } from '../../core/markdown.ts';
import type { JobContext } from '../../engine/context.ts';
import { ensurePull, pushOwnBranch, workflowNotice } from '../../engine/own-branch.ts';
import { renderFailure, reply } from '../../engine/reply.ts';
import type { WorkOutcome } from '../../engine/workspace-task.ts';
import { isAncestor } from '../../git/revisions.ts';
import { type Check, statusOf } from '../checking/must-haves.ts';
import { placePlan, recordCompletion, recordPlan } from '../files/record.ts';
import { commitPlanning } from '../implementing/branch.ts';
import { guardCommits } from '../implementing/guards.ts';
import { type Standing, standingOf } from '../implementing/run-plan.ts';
import { verifyGoal } from '../implementing/verify-goal.ts';
import { digestOf } from '../plan.ts';
import type { WaveBrief, WaveResult } from './implement-task.ts';
import { renderPull } from './render-pull.ts';
import { renderStops } from './render-tasks.ts';
import { branchOf, isClosed, type PlanState, withBranchTicks } from './state.ts';
import { loadState, saveState, threadOf } from './store.ts';

/** Pushes a wave's commits, ticks and asks. Returns the next wave's brief, if there is to be one. */
export async function publishWave(
  context: JobContext,
  brief: WaveBrief,
  outcome: WorkOutcome<WaveResult>,
): Promise<WaveBrief | undefined> {
  const found = await loadState(context);
  if (!found?.plan || isClosed(found) || digestOf(found.plan) !== digestOf(brief.plan)) {
    await reply(
      context,
      `The plan changed after it was approved, so this work was not pushed. ${code('/graft implement')} approves the plan as it stands.`,
    );
    return undefined;
  }
  const { result } = outcome.handover ?? {};
  const pushed = await push(context, brief, outcome.handover?.commit ?? brief.tip);
  const stops = (result?.stops ?? []).filter(({ task }) =>
    brief.plan.tasks.some(({ id }) => id === task),
  );
  const next = {
    ...brief,
    wave: brief.wave + 1,
    tip: pushed.tip,
    skip: [...brief.skip, ...stops.map(({ task }) => task)],
  };
  const standing = await standingOf({ repo: context.clone.repo, base: brief.base }, next);
  const state = {
    ...withBranchTicks(charged(found, context.request.id, result), standing.commits),
    stops: [
      ...found.stops.filter(({ task }) => !stops.some((stop) => stop.task === task)),
      ...stops,
    ],
  };
  const failure = pushed.failure ?? outcome.failure;
  const approved = state.approval?.run === brief.run;
  // A wave that changed nothing would be dispatched for ever.
  const moved = next.tip !== brief.tip || stops.some(({ task }) => !brief.skip.includes(task));
  const goesOn = approved && !failure && moved && standing.ready.length > 0;

  if (approved && !failure && standing.open.length === 0) {
    await saveState(context, { ...state, stage: 'waiting' });
    await saveState(context, await deliver(context, next, state, standing, result?.truths));
    return undefined;
  }
  const stage = goesOn ? 'working' : 'waiting';
  await saveState(context, approved ? { ...state, stage } : state);
  const news = sections(
    renderStops(stops),
    failure && failure.code !== 'cancelled' && renderInterruption(failure),
  );
  if (news) await reply(context, news);
  return goesOn ? next : undefined;
}

function charged(state: PlanState, request: string, result: WaveResult | undefined): PlanState {
  if (state.chargedFor === request) return state;
  return { ...state, chargedFor: request, usage: addUsage(state.usage, result?.usage) };
}

function renderInterruption(failure: Failure): string {
  return sections(
    '**The work stopped early.**',
    renderFailure(failure),
    `${code('/graft implement')} resumes it, and repeats no ticked task.`,
  );
}

/** The repository's code ran beside the hand-over, so the guards are applied again here. */
async function push(
  context: JobContext,
  brief: WaveBrief,
  commit: string,
): Promise<{ tip: string; failure?: Failure }> {
  if (commit === brief.tip) return { tip: commit };
  const { clone } = context;
  const branch = branchOf(brief.plan);
  try {
    const problems = await guardCommits(
      { repo: clone.repo, config: await context.config() },
      brief,
      commit,
    );
    if (problems.length > 0) {
      throw new GraftError(
        'work-refused',
        `The work was not pushed. ${problems.join(' ')}`,
        'Make that part of the change by hand, or revise the plan.',
      );
    }
    const remote = await clone.tryFetchBranch(branch);
    if (remote && (await isAncestor(clone.repo, commit, remote))) return { tip: remote };
    await pushOwnBranch(context, { branch, sha: commit, builtOn: [brief.base] });
    return { tip: commit };
  } catch (error) {
    if (!(error instanceof GraftError) || isTransient(error)) throw error;
    return { tip: brief.tip, failure: toFailure(error) };
  }
}

async function deliver(
  context: JobContext,
  brief: WaveBrief,
  state: PlanState,
  standing: Standing,
  truths: readonly Check[] = [],
): Promise<PlanState> {
  const { clone, repository } = context;
  const { plan, base, author } = brief;
  const issue = threadOf(context);
  const branch = branchOf(plan);
  const checks = brief.verify
    ? await verifyGoal({ repo: clone.repo, base }, plan, brief.tip, truths)
    : undefined;
  const delivered: PlanState = { ...state, stage: 'delivered', checks };
  if (await isAncestor(clone.repo, brief.tip, base)) return delivered;

  if ((await context.config()).plan.commitFiles) {
    const now = context.now();
    const sha = await commitPlanning(
      { repo: clone.repo, author },
      brief.tip,
      'Record the plan and its outcome',
      async (draft) => {
        const path = await placePlan(draft, plan, state.ask);
        await recordPlan(draft, plan, { path, issue, research: state.research, now });
        await recordCompletion(draft, plan, { ...standing, path, checks, now });
      },
    );
    await pushOwnBranch(context, { branch, sha, builtOn: [base] });
  }
  const hasGaps = statusOf(checks ?? []) === 'gaps_found';
  const pull = await ensurePull(context, {
    title: defuse(plan.title),
    body: renderPull({
      ...standing,
      issue,
      plan,
      checks,
      usage: state.usage,
      repositoryUrl: repository.htmlUrl,
      notice: workflowNotice(context),
    }),
    head: branch,
    base: repository.defaultBranch,
    draft: hasGaps,
  });
  if (pull.draft && !hasGaps) await context.forge.pulls.markReady(pull.number);
  context.report({
    name: 'pull',
    markdown: `The work is in #${pull.number}.`,
    outputs: { branch, pull: String(pull.number) },
  });
  return { ...delivered, pull: pull.number };
}
