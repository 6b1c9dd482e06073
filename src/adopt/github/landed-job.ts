import { z } from 'zod';
import { findLostCredit } from '../../credit/lost.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { adoptedMarker } from '../../forge/adopted.ts';
import type { Pull } from '../../forge/types.ts';
import { integrationMarker, lostCreditMarker } from './markers.ts';
import { renderLanded, renderLostCredit } from './render.ts';

/** After an integration pull request has merged: closes the originals, and checks the credit. */
export const landedJob = defineJob({
  name: 'adopt.landed',
  params: z.object({ pull: z.number() }),
  lane: 'quick',
  access: 'anyone',
  async run(context, { pull: number }) {
    const { forge, posts } = context;
    const integration = await forge.pulls.get(number);
    const state = posts.read(integrationMarker, integration);
    if (!state || !integration.merged || forge.readOnly) return;
    const { closeOriginal } = (await context.config()).adopt;
    for (const adopted of state.pulls) {
      const original = await forge.pulls.get(adopted.number);
      const isOpen = original.state === 'open';
      const pushedSince = isOpen && original.head.sha !== adopted.head;
      const text = renderLanded(number, pushedSince);
      await posts.ensureComment(original.number, adoptedMarker, { integration: number }, text);
      if (isOpen && closeOriginal && !pushedSince) {
        await forge.pulls.update(original.number, { state: 'closed' });
      }
    }
    await checkCredit(context, integration);
  },
});

async function checkCredit(context: JobContext, { number, mergeCommit }: Pull): Promise<void> {
  if (!mergeCommit) return;
  const { clone, posts } = context;
  const head = await clone.fetchPull(number);
  const landed = await clone.fetchCommit(mergeCommit);
  const lost = await findLostCredit(clone.repo, { head, landed });
  if (lost.length === 0) return;
  const markdown = renderLostCredit(landed, lost);
  await posts.ensureComment(number, lostCreditMarker, {}, markdown);
  context.report({ name: 'credit', markdown });
}
