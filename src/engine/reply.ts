import { z } from 'zod';
import type { Failure } from '../core/errors.ts';
import { paragraphs, sections } from '../core/markdown.ts';
import { defineMarker } from '../forge/marker.ts';
import type { FailureContext } from './context.ts';

const replyMarker = defineMarker({
  name: 'reply',
  version: 1,
  schema: z.object({ request: z.string() }),
});

/** Answers where the request was made. A request has one reply; a second call edits it. */
export async function reply(context: FailureContext, markdown: string): Promise<void> {
  const { request, forge, posts } = context;
  context.report({ name: 'reply', markdown });
  if (request.thread === undefined || forge.readOnly) return;
  const data = { request: request.id };
  if (request.replyTo === undefined) {
    await posts.ensureComment(
      request.thread,
      replyMarker,
      data,
      markdown,
      (found) => found.request === request.id,
    );
    return;
  }
  const comments = (await forge.reviews.threads(request.thread)).flatMap(
    (thread) => thread.comments,
  );
  const answered = comments.some(
    ({ authorLogin, body }) =>
      posts.isOwn(authorLogin) && replyMarker.read(body)?.request === request.id,
  );
  if (!answered) {
    await forge.reviews.reply(request.thread, request.replyTo, replyMarker.attach(data, markdown));
  }
}

export function renderFailure({ message, remedy }: Failure): string {
  return sections(paragraphs(message), paragraphs(remedy));
}
