import { z } from 'zod';
import { isTransient, toFailure } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import { ensureCheck } from '../../engine/checks.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { renderFailure, reply } from '../../engine/reply.ts';
import { renderSync } from './render.ts';
import { sync, syncFailed } from './sync.ts';

export const syncJob = defineJob({
  name: 'sync',
  params: z.object({}),
  lane: 'quick',
  access: 'write',
  async run(context) {
    const { clone, forge, request, repository, door } = context;
    const settings = (await context.config()).sync;
    if (!request.askedBy && !settings.onPush) return;
    // A server must not push to wherever a repository's file tells it to.
    const mirrors = door === 'action' ? settings.mirrors : [];
    const result = await sync({
      branches: clone,
      forge,
      source: { name: repository.defaultBranch, sha: context.defaultHead },
      staging: settings.staging,
      mirrors,
      mirrorToken: process.env.GRAFT_MIRROR_TOKEN,
      author: await forge.users.botIdentity(),
    }).catch(async (error: unknown) => {
      if (!request.askedBy && (context.lastAttempt || !isTransient(error)))
        await showFailure(context, error);
      throw error;
    });
    const markdown = sections(
      renderSync(result),
      mirrors.length < settings.mirrors.length &&
        'The mirrors were not updated: only the Action and the CLI do that.',
    );
    // The same name as the reply's own report, which this one replaces.
    await reply(context, markdown);
    context.report({ name: 'reply', markdown, failed: syncFailed(result) });
  },
});

/** A push has no thread to answer in. */
async function showFailure(context: JobContext, error: unknown): Promise<void> {
  await ensureCheck(context, {
    name: 'Graft sync',
    sha: context.defaultHead,
    conclusion: 'failure',
    title: 'The staging branch was not updated',
    summary: renderFailure(toFailure(error)),
  });
}
