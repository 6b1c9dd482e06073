import { z } from 'zod';
import { code } from '../../core/markdown.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import { readReviewState } from '../state.ts';
import { modelReviewSchema } from '../types.ts';
import { draftSchema } from './draft.ts';
import { failedCheck, OVERTAKEN } from './failure.ts';
import { postReview } from './post.ts';

const NOTHING_NEW = `The review is up to date: the model has read all of this already. ${code('/graft review full')} has it read everything again.`;

export const publishJob = defineJob({
  name: 'review.publish',
  params: z.object({ draft: draftSchema, model: modelReviewSchema }),
  lane: 'quick',
  access: 'anyone',
  async run(context, { draft, model }) {
    const state = await readReviewState(context.posts, draft.pull);
    if (draft.checkId !== undefined && state && state.run !== draft.run) {
      return context.forge.checks.update(draft.checkId, OVERTAKEN);
    }
    await context.clone.fetchCommit(draft.code.base);
    await postReview(context, draft, model);
    if (draft.asked && model.status === 'ran' && model.usage?.calls === 0)
      await reply(context, NOTHING_NEW);
  },
  async onFailure(context, { draft }, failure) {
    if (draft.checkId !== undefined)
      await context.forge.checks.update(draft.checkId, failedCheck(failure));
  },
});
