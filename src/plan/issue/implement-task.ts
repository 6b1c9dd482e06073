import { z } from 'zod';
import { usageSchema } from '../../agent/usage.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineTask, type TypedTask } from '../../engine/workspace-task.ts';
import { checkSchema } from '../checking/must-haves.ts';
import { runWave, standingOf } from '../implementing/run-plan.ts';
import { assignmentSchema, noModel, stopSchema } from '../implementing/types.ts';
import { verifyTruths } from '../implementing/verify-goal.ts';
import { publishWave } from './publish-wave.ts';
import { branchOf } from './state.ts';

const briefSchema = assignmentSchema.extend({
  /** The request that approved the plan. */
  run: z.string(),
  wave: z.number(),
  base: z.string(),
  author: z.object({ name: z.string(), email: z.string() }),
  verify: z.boolean(),
});
export type WaveBrief = z.infer<typeof briefSchema>;

const resultSchema = z.object({
  stops: z.array(stopSchema),
  /** The verifier's findings, after the last wave. */
  truths: z.array(checkSchema).optional(),
  usage: usageSchema,
});
export type WaveResult = z.infer<typeof resultSchema>;

/** One wave a dispatch: the job that runs code cannot write, so this is what keeps ticks timely. */
export const implementTask: TypedTask<WaveBrief> = defineTask({
  name: 'implement',
  brief: briefSchema,
  result: resultSchema,

  async work(context, brief, save) {
    const { clone, workspaces, signal, log } = context;
    const agent = await context.agent();
    if (!agent) throw noModel('Carrying out a plan');
    await fetchStart(context, brief);
    const progress = (message: string): void => log.info({}, message);
    const crew = {
      repo: clone.repo,
      base: brief.base,
      author: brief.author,
      config: await context.config(),
      agent,
      workspaces,
      signal,
      progress,
    };
    const { tip, stops } = await runWave(crew, brief, (wave) =>
      save({ commit: wave.tip, result: { stops: wave.stops, usage: agent.usage() } }),
    );
    const { open } = await standingOf(crew, { ...brief, tip });
    const truths =
      open.length === 0 && brief.verify ? await verifyTruths(crew, brief.plan, tip) : undefined;
    return { commit: tip, result: { stops, truths, usage: agent.usage() } };
  },

  async publish(context, brief, outcome) {
    await fetchStart(context, brief);
    const next = await publishWave(context, brief, outcome);
    if (next) await dispatchWave(context, next);
  },
});

async function fetchStart({ clone }: JobContext, { plan, tip }: WaveBrief): Promise<void> {
  await clone.tryFetchBranch(branchOf(plan));
  await clone.fetchCommit(tip);
}

/** Each wave is a request of its own. */
export async function dispatchWave(context: JobContext, brief: WaveBrief): Promise<void> {
  const request = { ...context.request, id: `${brief.run}/wave-${brief.wave}` };
  await implementTask.dispatch({ ...context, request }, brief);
}
