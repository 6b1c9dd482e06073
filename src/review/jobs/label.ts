import { z } from 'zod';
import { defineJob } from '../../engine/job.ts';
import { checkJob } from './check.ts';
import { isSkipOnRecord, recordSkip } from './skip.ts';

const params = z.object({ pull: z.number() });

export const skipJob = defineJob({
  name: 'review.skip',
  params,
  lane: 'quick',
  access: 'write',
  run: ({ posts }, { pull }) => recordSkip(posts, pull, true),
});

/** Whoever can take the label off may: more review is never a risk. */
export const unskipJob = defineJob({
  name: 'review.unskip',
  params,
  lane: 'quick',
  access: 'anyone',
  async run(context, { pull }) {
    if (context.attempt === 1 && !(await isSkipOnRecord(context.posts, pull))) return;
    await recordSkip(context.posts, pull, false);
    await context.followUp(checkJob.order({ pull }));
  },
});
