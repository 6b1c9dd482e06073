import { z } from 'zod';
import { sections } from '../../core/markdown.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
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
