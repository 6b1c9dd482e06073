import type { ModelSettings } from '../config/sections/model.ts';
import { GraftError } from '../core/errors.ts';
import { count } from '../core/text.ts';
import { Budget, chargeFor } from './budget.ts';
import type { Hides } from './hidden.ts';
import { Loop } from './loop.ts';
import type { Model, ModelRequest, Reply } from './model.ts';
import { buildPrompt } from './prompt.ts';
import { openToolbox } from './tools/toolbox.ts';
import type { Agent, Role, Task, Usage } from './types.ts';

export interface CallUsage {
  role: string;
  model: string;
  usage: Usage;
  /** What the call cost of the job's cap. */
  tokens: number;
}

export interface AgentHooks {
  /** Stops every task. Its reason is thrown as it is. */
  signal?: AbortSignal;
  /** Awaited after each answered call. */
  onUsage?(call: CallUsage): unknown;
  /** Wraps each call together with its retries, as a circuit breaker does. */
  aroundCall?<Result>(call: () => Promise<Result>): Promise<Result>;
}

export interface AgentSetup extends AgentHooks {
  model: Model;
  settings: ModelSettings;
  hides: Hides;
  modelsFor(role: Role<unknown>): readonly [string, ...string[]];
}

/** The share of its time after which a task is told to report. */
const WIND_UP_AT = 0.8;

export function assembleAgent(setup: AgentSetup): Agent {
  const { settings, hides } = setup;
  const budget = new Budget(settings.maxTokensPerJob);
  return {
    run: (task) => runTask(setup, budget, task),
    usage: () => budget.usage(),
    remainingTokens: () => budget.remaining(),
    hides,
  };
}

async function runTask<Report>(
  setup: AgentSetup,
  budget: Budget,
  task: Task<Report>,
): Promise<Report> {
  const { settings, onUsage, aroundCall = (call) => call() } = setup;
  const { role } = task;
  const timeoutMs = settings.timeoutMinutes * 60_000;
  const windUpTime = performance.now() + timeoutMs * WIND_UP_AT;
  const clock = new AbortController();
  const timer = setTimeout(() => clock.abort(outOfTime(role.name, settings)), timeoutMs);
  const signal = setup.signal ? AbortSignal.any([setup.signal, clock.signal]) : clock.signal;

  async function call(request: Omit<ModelRequest, 'maxTokens'>, size: number): Promise<Reply> {
    const reply = await budget.spend(size, async (maxTokens) => {
      signal.throwIfAborted();
      return aroundCall(() => setup.model({ ...request, maxTokens }, signal));
    });
    const { usage } = reply;
    await onUsage?.({ role: role.name, model: request.model, usage, tokens: chargeFor(usage) });
    return reply;
  }

  try {
    return await new Loop({
      role,
      prompt: await buildPrompt(task),
      toolbox: openToolbox(role.tools, { files: task.files, hides: setup.hides, signal }),
      models: setup.modelsFor(role),
      maxTurns: Math.min(settings.maxTurns, role.maxTurns ?? settings.maxTurns),
      contextTokens: settings.contextTokens,
      budget,
      isShortOfTime: () => performance.now() >= windUpTime,
      call,
    }).run();
  } finally {
    clearTimeout(timer);
  }
}

function outOfTime(role: string, { timeoutMinutes }: ModelSettings): GraftError {
  return new GraftError(
    'agent-limit',
    `The ${role} gave no report within ${count(timeoutMinutes, 'minute')}.`,
    'Split the work, or raise `model.timeoutMinutes`.',
  );
}
