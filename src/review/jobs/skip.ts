import { z } from 'zod';
import type { Config } from '../../config/load.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineMarker } from '../../forge/marker.ts';
import type { OwnPosts } from '../../forge/own-posts.ts';
import type { Pull } from '../../forge/types.ts';

export const SKIP_LABEL = 'graft:skip';

// A label does not say who set it, so a permitted one is put on record when it is set.
const skipMarker = defineMarker({
  name: 'skip',
  version: 1,
  schema: z.object({ active: z.boolean() }),
});

/** Why a pull request is not reviewed unasked, if it is not. */
export async function reasonToSkip(
  { posts }: JobContext,
  pull: Pull,
  settings: Config['review'],
): Promise<string | undefined> {
  if (pull.draft && !settings.drafts) return 'it is a draft';
  if (pull.author.isBot && !settings.bots) return 'a bot opened it';
  const labelled = pull.labels.includes(SKIP_LABEL) && (await isSkipOnRecord(posts, pull.number));
  return labelled ? `it has the label ${SKIP_LABEL}` : undefined;
}

export async function isSkipOnRecord(posts: OwnPosts, pull: number): Promise<boolean> {
  return (await posts.findComment(pull, skipMarker))?.data.active ?? false;
}

export async function recordSkip(posts: OwnPosts, pull: number, active: boolean): Promise<void> {
  const text = active
    ? `Graft does not review this pull request while it has the label \`${SKIP_LABEL}\`. The regression check still runs.`
    : `The label \`${SKIP_LABEL}\` was removed, so Graft reviews this pull request again.`;
  await posts.ensureComment(pull, skipMarker, { active }, text);
}
