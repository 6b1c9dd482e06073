import { z } from 'zod';
import type { Agent } from '../../agent/types.ts';
import { addUsage } from '../../agent/usage.ts';
import { GraftError } from '../../core/errors.ts';
import { blocks } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import { canWrite } from '../../engine/access.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import type { Issue } from '../../forge/types.ts';
import { checkPlan } from '../checking/check-plan.ts';
import { gapsIn } from '../checking/must-haves.ts';
import { filesAt } from '../files/project-files.ts';
import { noModel } from '../implementing/types.ts';
import { readChecklist } from '../planning/checklist.ts';
import { makePlan } from '../planning/make-plan.ts';
import { planSteps, quickSteps } from '../planning/options.ts';
import { applyRecipe } from '../planning/recipes.ts';
import { startWork } from './implement-job.ts';
import { renderQuestions } from './render-comment.ts';
import {
  type Ask,
  askSchema,
  branchOf,
  digestOfIssue,
  freshState,
  isClosed,
  LABELS,
  nextKey,
  type PlanState,
  tickedIds,
  withTicks,
} from './state.ts';
import { ensureSubIssues, loadState, saveState, threadOf } from './store.ts';

const MAX_ANSWER_CHARACTERS = 6000;

export const planJob = defineJob({
  name: 'plan.make',
  params: askSchema,
  lane: 'slow',
  access: 'write',
  async run(context, ask) {
    const found = await loadState(context);
    if (found?.plannedBy === context.request.id) return followPlanning(context, found);
    if (found?.stage === 'asking') return answer(context, found, ask.text || 'Use your judgement.');
    if (ask.quick && found && !found.ask.quick && !isClosed(found)) {
      throw new GraftError(
        'has-plan',
        'This issue has a full plan already.',
        'Carry it out with `/graft implement`, or drop it with `/graft plan --abandon`.',
      );
    }
    if (ask.flags.gaps && gapsIn(found?.checks ?? []).length === 0) {
      throw new GraftError(
        'no-gaps',
        'No verification has found gaps here.',
        'Write `/graft plan FEEDBACK` to change the plan.',
      );
    }
    await planIssue(context, stateFor(threadOf(context), found, ask));
  },
});

/** Any comment may be the answer that a plan waits for, so this is silent where it is not. */
export const answerJob = defineJob({
  name: 'plan.answer',
  params: z.object({ text: z.string() }),
  lane: 'slow',
  access: 'anyone',
  async run(context, { text }) {
    const { id, askedBy, threadAuthor } = context.request;
    const state = await loadState(context);
    if (state?.plannedBy === id) return followPlanning(context, state);
    if (state?.stage !== 'asking' || !askedBy) return;
    if (askedBy.login === threadAuthor || (await canWrite(context.forge, askedBy.login)))
      await answer(context, state, text);
  },
});

function answer(context: JobContext, state: PlanState, text: string): Promise<void> {
  const exchange = { questions: state.questions, answer: truncate(text, MAX_ANSWER_CHARACTERS) };
  return planIssue(context, { ...state, discussion: [...state.discussion, exchange] });
}

/** A live plan is revised. After one that is merged or abandoned, a new one starts. */
function stateFor(issue: number, found: PlanState | undefined, ask: Ask): PlanState {
  if (!found) return freshState(String(issue), ask);
  if (!isClosed(found)) return { ...found, ask, discussion: [] };
  if (found.stage === 'abandoned' || !found.plan)
    return freshState(nextKey(found.key), ask, found.history);
  const phases = found.plan.laterPhases.map(({ name, goal }) => `- ${name}: ${goal}`);
  const history = sections(
    `Merged already: ${found.plan.title}. ${found.plan.goal}`,
    phases.length > 0 &&
      `Plan the first of these phases, with its name as the title, and list the rest as later phases:\n${phases.join('\n')}`,
  );
  return { ...freshState(nextKey(found.key), ask, history), checks: found.checks };
}

async function planIssue(context: JobContext, before: PlanState): Promise<void> {
  const issue = await context.forge.issues.get(threadOf(context));
  const agent = before.ask.flags.checklist ? undefined : await context.agent();
  if (!agent && before.ask.quick) throw noModel('Quick work');
  // The Action hears of answers and edits only on an issue that has one of Graft's labels.
  const label = before.ask.quick ? LABELS.quick : LABELS.plan;
  if (!issue.labels.includes(label)) await context.forge.issues.addLabels(issue.number, [label]);
  const planned = agent
    ? await planWithModel(context, agent, issue, before)
    : await planFromChecklist(context, issue, before);
  // Planning takes minutes, in which tasks may have been ticked and the issue edited.
  const latest = await loadState(context);
  const issueDigest = digestOfIssue(issue);
  const stale = digestOfIssue(await context.forge.issues.get(issue.number)) !== issueDigest;
  const lateTicks = (latest?.ticks ?? []).filter(
    ({ task }) => nameOf(latest, task) === nameOf(planned, task),
  );
  const state = {
    ...planned,
    issueDigest,
    stale,
    plannedBy: context.request.id,
    approval: undefined,
    stops: [],
  };
  const saved = await saveState(context, withTicks(state, lateTicks));
  // An edit notifies nobody.
  if (latest && saved.stage === 'asking') await reply(context, renderQuestions(saved.questions));
  await followPlanning(context, saved);
}

function nameOf(state: PlanState | undefined, id: string): string | undefined {
  return state?.plan?.tasks.find((task) => task.id === id)?.name;
}

async function followPlanning(context: JobContext, planned: PlanState): Promise<void> {
  if (planned.stage !== 'planned') return;
  const wantsSubIssues =
    planned.ask.flags.subIssues ||
    planned.subIssues.length > 0 ||
    (await context.config()).plan.subIssues;
  const state = wantsSubIssues
    ? await saveState(context, await ensureSubIssues(context, planned))
    : planned;
  // Asking for quick work approves it, unless it was shaped by the answer of someone who may not.
  if (!state.ask.quick || state.stale || state.findings.some(blocks)) return;
  if (await canWrite(context.forge, context.request.askedBy?.login ?? ''))
    await startWork(context, state, { allow: [], guidance: '' });
}

async function planWithModel(
  context: JobContext,
  agent: Agent,
  issue: Issue,
  state: PlanState,
): Promise<PlanState> {
  const { clone, defaultHead } = context;
  const { quick, flags, text, recipe } = state.ask;
  const config = await context.config();
  const revision = (await clone.tryFetchBranch(branchOf(state))) ?? defaultHead;
  const tools = { agent, repo: clone.repo, revision, base: defaultHead, config };
  const request = {
    key: state.key,
    description: sections(issue.title, issue.body, state.history),
    steps: quick ? quickSteps(flags, config) : planSteps(flags, config),
    research: state.research,
    discussion: state.discussion,
    previous: state.plan && { plan: state.plan, done: tickedIds(state) },
    feedback: recipe ? undefined : text,
    gaps: flags.gaps
      ? { found: gapsIn(state.checks ?? []), mustHaves: state.plan?.mustHaves }
      : undefined,
  };
  const result = await makePlan(
    tools,
    recipe ? await applyRecipe(tools, request, recipe, text) : request,
  );
  const common = {
    ...state,
    source: 'model' as const,
    research: result.research,
    usage: addUsage(state.usage, agent.usage()),
  };
  if (result.outcome === 'questions')
    return { ...common, stage: 'asking', questions: result.questions };
  const { plan, findings, reviewed } = result;
  return {
    ...common,
    stage: 'planned',
    questions: [],
    plan,
    findings,
    reviewed,
    checks: undefined,
  };
}

/** Only for someone with write permission: the issue's ticked boxes count as theirs. */
export async function planFromChecklist(
  context: JobContext,
  issue: Issue,
  state: PlanState,
): Promise<PlanState> {
  const { plan, ticked } = readChecklist(state.key, issue.title, issue.body, state.plan);
  const { maxFilesPerTask } = (await context.config()).plan;
  const findings = await checkPlan(plan, {
    files: filesAt(context.clone.repo, context.defaultHead),
    maxFilesPerTask,
  });
  const ref = context.request.askedBy?.login ?? issue.author.login;
  return withTicks(
    {
      ...state,
      stage: 'planned',
      source: 'checklist',
      questions: [],
      plan,
      findings,
      reviewed: false,
      ticks: [],
    },
    [...state.ticks, ...ticked.map((task) => ({ task, by: 'hand' as const, ref }))],
  );
}
