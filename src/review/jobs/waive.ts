import { z } from 'zod';
import { code } from '../../core/markdown.ts';
import { closestWord, truncate } from '../../core/text.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import { readWaivers, recordWaiver } from '../../forge/waivers.ts';
import { type ReviewState, readReviewState } from '../state.ts';
import { checkJob } from './check.ts';

const FINDING_ID = /^[0-9a-f]{8}$/;

export const waiveJob = defineJob({
  name: 'review.waive',
  /** A button gives no reason, and its id is one that Graft wrote. */
  params: z.object({ pull: z.number(), id: z.string(), reason: z.string().optional() }),
  lane: 'quick',
  access: 'write',
  async run(context, { pull, id, reason }) {
    const { posts, request } = context;
    const state = await readReviewState(posts, pull);
    const waivedBefore = (await readWaivers(posts, pull)).some((waiver) => waiver.id === id);
    if (reason !== undefined && !waivedBefore && !mayBeOpen(id, state))
      return reply(context, noSuchFinding(id, state));
    const by = request.askedBy?.login ?? 'a maintainer';
    await recordWaiver(posts, pull, {
      id,
      by,
      reason: truncate(reason ?? 'with the button on the check', 500),
    });
    await context.followUp(checkJob.order({ pull }));
  },
});

/** A skipped pull request has findings of the regression check, and no state that lists them. */
function mayBeOpen(id: string, state: ReviewState | undefined): boolean {
  if (state?.findings.some((finding) => finding.id === id)) return true;
  return FINDING_ID.test(id) && (state === undefined || state.abridged);
}

function noSuchFinding(id: string, state: ReviewState | undefined): string {
  const guess = closestWord(id, state?.findings.map((finding) => finding.id) ?? []);
  const hint = guess
    ? `Did you mean ${code(guess)}?`
    : 'An id is the eight characters at the end of a finding.';
  return `No open finding has the id ${code(truncate(id, 40))}, so nothing was waived. ${hint}`;
}
