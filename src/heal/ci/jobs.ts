import { posix } from 'node:path';
import { z } from 'zod';
import type { Config } from '../../config/load.ts';
import { uniqueBy } from '../../core/collections.ts';
import { bullets, link, plain } from '../../core/markdown.ts';
import { shortSha } from '../../core/text.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import { activeRuns } from '../../engine/workspace-task.ts';
import type { Pull, WorkflowRun } from '../../forge/types.ts';
import { hasFailed, isOfBranch, latestVerdict } from './failures.ts';
import { respondToFailure, respondToSuccess } from './respond.ts';
import { isHealRun } from './task.ts';

const MOST_OPEN_PULLS = 500;

export const runFinishedJob = defineJob({
  name: 'heal.run-finished',
  params: z.object({ runId: z.number(), attempt: z.number() }),
  lane: 'quick',
  access: 'anyone',
  async run(context, { runId, attempt }) {
    const { forge, repository } = context;
    const config = await context.config();
    const run = await forge.actions.run(runId);
    // A re-run has started since, and will raise an event of its own.
    if (run.attempt !== attempt || isIgnored(run, config)) return;
    const onDefault = isOfBranch(run) && run.headBranch === repository.defaultBranch;
    const pull = onDefault ? undefined : await pullOf(context, run);
    if (!onDefault && (!pull || pull.labels.includes('graft:skip'))) return;

    const occasion = { run, pull, asked: false };
    if (run.conclusion === 'success') return respondToSuccess(context, occasion);
    if (!config.heal.diagnose || !hasFailed(run)) return;
    const latest =
      onDefault && (await latestVerdict(forge, run.workflowId, repository.defaultBranch));
    if (!latest || latest.id <= run.id) await respondToFailure(context, occasion);
  },
});

export const askedJob = defineJob({
  name: 'heal.asked',
  params: z.object({ thread: z.number(), isPull: z.boolean() }),
  lane: 'quick',
  access: 'write',
  async run(context, { thread, isPull }) {
    const pull = isPull ? await context.forge.pulls.get(thread) : undefined;
    if (pull?.state === 'closed')
      return reply(context, 'This pull request is closed, so there is nothing to mend.');
    const underWay = (await activeRuns(context, thread)).find(isHealRun);
    if (underWay)
      return reply(context, `Graft is ${link('already trying', underWay.htmlUrl)} to mend this.`);

    const sha = pull?.head.sha ?? context.defaultHead;
    const failed = await failedRunsAt(context, sha, pull);
    if (failed.length === 0) {
      return reply(
        context,
        `No workflow has failed at ${shortSha(sha)}, so there is nothing to mend.`,
      );
    }
    const told: string[] = [];
    for (const run of failed) {
      const next = await respondToFailure(context, { run, pull, asked: true });
      told.push(`${plain(run.name)}: ${next.status || 'Graft found nothing to mend.'}`);
      if (next.kind === 'heal') break;
    }
    await reply(context, bullets(told));
  },
});

async function failedRunsAt(
  context: JobContext,
  headSha: string,
  pull: Pull | undefined,
): Promise<WorkflowRun[]> {
  const config = await context.config();
  const runs = await context.forge.actions.runs({ headSha, limit: 100 });
  const own = runs.filter((run) => !isIgnored(run, config) && (pull || isOfBranch(run)));
  return uniqueBy(own, ({ workflowId, event }) => `${workflowId}:${event}`).filter(hasFailed);
}

function isIgnored({ name, path }: WorkflowRun, { heal, workWorkflow }: Config): boolean {
  const ignored = [workWorkflow, ...heal.ignoreWorkflows];
  return ignored.includes(posix.basename(path)) || ignored.includes(name) || isGraftsOwn(path);
}

/** Answering a run of its own workflows would start Graft again, without end. */
export function isGraftsOwn(path: string): boolean {
  return /\/graft(?:-work)?\.ya?ml$/.test(path);
}

/** GitHub names no pull request for a fork's run, so it is found by its head. */
async function pullOf({ forge }: JobContext, run: WorkflowRun): Promise<Pull | undefined> {
  const head = run.fromFork ? undefined : run.headBranch;
  const open = await forge.pulls.list({ state: 'open', head, limit: MOST_OPEN_PULLS });
  return open.find((pull) => pull.head.sha === run.headSha && pull.fromFork === run.fromFork);
}
