import { z } from 'zod';
import { NO_USAGE, usageSchema } from '../../agent/usage.ts';
import { findingId, SEVERITIES } from '../../core/finding.ts';
import { defineMarker } from '../../forge/marker.ts';
import type { Issue } from '../../forge/types.ts';
import { checkSchema } from '../checking/must-haves.ts';
import { stopSchema } from '../implementing/types.ts';
import { planSchema } from '../plan.ts';
import { exchangeSchema } from '../planning/make-plan.ts';
import { planFlagsSchema } from '../planning/options.ts';

export const LABELS = { plan: 'graft:plan', implement: 'graft:implement', quick: 'graft:quick' };

/** What someone asked of the planner. It is kept while questions wait for their answers. */
export const askSchema = z.object({
  quick: z.boolean(),
  flags: planFlagsSchema,
  /** Feedback, a description, or a recipe's arguments. */
  text: z.string(),
  recipe: z.string().optional(),
});
export type Ask = z.infer<typeof askSchema>;

export const tickSchema = z.object({
  task: z.string(),
  /** A `branch` tick lasts only while its commit is on the plan's branch. */
  by: z.enum(['branch', 'commit', 'pull', 'hand']),
  /** A SHA, a pull request's number or a login. */
  ref: z.string(),
});
export type Tick = z.infer<typeof tickSchema>;

const stateSchema = z.object({
  /** The issue's number; `12p2` for its second plan, once the first is merged. */
  key: z.string(),
  stage: z.enum(['asking', 'planned', 'working', 'waiting', 'delivered', 'merged', 'abandoned']),
  source: z.enum(['model', 'checklist']),
  ask: askSchema,
  /** The request that last planned, so that its retry does not plan again. */
  plannedBy: z.string(),
  issueDigest: z.string(),
  stale: z.boolean(),
  /** What the planner is told of the issue's earlier plans. */
  history: z.string(),
  research: z.string(),
  questions: z.array(z.string()),
  discussion: z.array(exchangeSchema),
  plan: planSchema.optional(),
  findings: z.array(
    z.object({ severity: z.enum(SEVERITIES), message: z.string(), fix: z.string().optional() }),
  ),
  reviewed: z.boolean(),
  ticks: z.array(tickSchema),
  /** `run` is the request that gave it. */
  approval: z.object({ by: z.string(), digest: z.string(), run: z.string() }).optional(),
  stops: z.array(stopSchema),
  checks: z.array(checkSchema).optional(),
  pull: z.number().optional(),
  subIssues: z.array(z.object({ task: z.string(), number: z.number(), open: z.boolean() })),
  usage: usageSchema,
  /** The request whose usage was added last. */
  chargedFor: z.string().optional(),
});
export type PlanState = z.infer<typeof stateSchema>;

export const planMarker = defineMarker({ name: 'plan', version: 1, schema: stateSchema });

export function freshState(key: string, ask: Ask, history = ''): PlanState {
  return {
    key,
    stage: 'planned',
    source: 'model',
    ask,
    plannedBy: '',
    issueDigest: '',
    stale: false,
    history,
    research: '',
    questions: [],
    discussion: [],
    findings: [],
    reviewed: false,
    ticks: [],
    stops: [],
    subIssues: [],
    usage: NO_USAGE,
  };
}

/** Ticking a box in the issue does not change what it asks for. */
export function digestOfIssue({ title, body }: Pick<Issue, 'title' | 'body'>): string {
  return findingId('issue', title, body.replace(/\[[xX]\]/g, '[ ]'));
}

export function isClosed({ stage }: PlanState): boolean {
  return stage === 'merged' || stage === 'abandoned';
}

export function branchOf({ key }: Pick<PlanState, 'key'>): string {
  return `graft/plan-${key}`;
}

export function keyOfBranch(branch: string): string | undefined {
  return /^graft\/plan-(\w+)$/.exec(branch)?.[1];
}

export function issueOfKey(key: string): number | undefined {
  return /^[1-9]\d{0,8}(p\d+)?$/.test(key) ? Number.parseInt(key, 10) : undefined;
}

export function nextKey(key: string): string {
  const [issue, part = '1'] = key.split('p');
  return `${issue}p${Number(part) + 1}`;
}

export function tickedIds({ ticks }: PlanState): string[] {
  return ticks.map(({ task }) => task);
}

/** Adds the ticks that name a task of the plan. One that outlasts the branch replaces one that does not. */
export function withTicks(state: PlanState, added: readonly Tick[]): PlanState {
  const ticks = new Map(state.ticks.map((tick) => [tick.task, tick]));
  for (const tick of added) {
    const known = state.plan?.tasks.some(({ id }) => id === tick.task);
    if (known && (ticks.get(tick.task)?.by ?? 'branch') === 'branch') ticks.set(tick.task, tick);
  }
  return {
    ...state,
    ticks: [...ticks.values()],
    stops: state.stops.filter(({ task }) => !ticks.has(task)),
  };
}

/** Makes the ticks from the branch those of the commits that are on it now. */
export function withBranchTicks(state: PlanState, commits: ReadonlyMap<string, string>): PlanState {
  const lasting = state.ticks.filter(({ by }) => by !== 'branch');
  return withTicks(
    { ...state, ticks: lasting },
    [...commits].map(([task, ref]) => ({ task, by: 'branch', ref })),
  );
}

export function issueOfTask(id: string): number | undefined {
  return issueOfKey(id.slice('T'.length, id.lastIndexOf('.')));
}
