import { z } from 'zod';
import { GraftError } from '../../core/errors.ts';
import { bullets, code, link, plain, sections } from '../../core/markdown.ts';
import { count, shortSha } from '../../core/text.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import { activeRuns, cancelWork } from '../../engine/workspace-task.ts';
import { readReviewState } from '../../review/state.ts';
import { QUICK } from '../files/layout.ts';
import { readPlanRecords } from '../files/project.ts';
import { filesAt } from '../files/project-files.ts';
import { describeStage } from './render-comment.ts';
import { titledList } from './render-tasks.ts';
import { isClosed, keyOfBranch, planMarker } from './state.ts';
import { loadState, saveState, threadOf } from './store.ts';

const LISTED = 30;

export const statusJob = defineJob({
  name: 'status',
  params: z.object({}),
  lane: 'quick',
  access: 'anyone',
  async run(context) {
    const thread = threadOf(context);
    const plan = await context.posts.findComment(thread, planMarker);
    const review = await readReviewState(context.posts, thread);
    const runs = await activeRuns(context, thread);
    const lost = plan?.data.stage === 'working' && runs.length === 0;
    await reply(
      context,
      sections(
        plan && `${link('The plan', plan.post.htmlUrl)}: ${describeStage(plan.data)}`,
        plan?.data.stale && 'The plan is stale: the issue was edited after it was made.',
        review &&
          `Reviewed at ${code(shortSha(review.head))}, with ${count(review.findings.length, 'open finding')}.`,
        titledList(
          'Running',
          runs.map(
            (run) =>
              `${link(plain(run.title), run.htmlUrl)}: ${plain(run.status.replace('_', ' '))}`,
          ),
        ) ?? 'No workflow is running for this thread.',
        lost && `If that stays so, ${code('/graft implement')} resumes the work.`,
      ),
    );
  },
});

export const cancelJob = defineJob({
  name: 'cancel',
  params: z.object({ abandon: z.boolean() }),
  lane: 'quick',
  access: 'write',
  async run(context, { abandon }) {
    const state = await loadState(context);
    const live = state && !isClosed(state) ? state : undefined;
    if (abandon && !live)
      throw new GraftError(
        'no-plan',
        'This issue has no plan to abandon.',
        'Write `/graft status` to see where it stands.',
      );
    const paused = !abandon && live?.stage === 'working';
    // The approval goes first, so that a wave which is just ending starts no other.
    if (live && (abandon || paused))
      await saveState(context, {
        ...live,
        stage: abandon ? 'abandoned' : 'waiting',
        approval: undefined,
      });
    const stopped = await cancelWork(context, threadOf(context));
    if (abandon) return;
    await reply(
      context,
      sections(
        stopped > 0
          ? `Cancelled ${count(stopped, 'job')}.`
          : 'Nothing was running for this thread.',
        paused &&
          `Finished tasks stay on the branch, and ${code('/graft implement')} resumes from there.`,
      ),
    );
  },
});

export const quickListJob = defineJob({
  name: 'plan.quick-list',
  params: z.object({}),
  lane: 'quick',
  access: 'anyone',
  run: async (context) => reply(context, await listQuickWork(context)),
});

async function listQuickWork({ clone, forge, defaultHead }: JobContext): Promise<string> {
  const records = await readPlanRecords(filesAt(clone.repo, defaultHead), QUICK);
  const pulls = (await forge.pulls.list({ state: 'open', limit: 100 })).filter(
    (pull) => !pull.fromFork && keyOfBranch(pull.head.ref),
  );
  const recorded = records
    .slice(-LISTED)
    .map(
      ({ file, summary }) =>
        `${plain(file.id)} ${plain(file.plan.title)}: ${summary ? 'done' : 'planned'}`,
    );
  return sections(
    recorded.length > 0 ? bullets(recorded) : `No quick task is recorded in ${code(QUICK)}.`,
    titledList(
      'Planned work that waits to be merged',
      pulls.slice(0, LISTED).map(({ number }) => `#${number}`),
    ),
  );
}
