import { z } from 'zod';
import { paragraphs, sections } from '../../core/markdown.ts';
import { listSome, truncate } from '../../core/text.ts';
import { mayRun, renderRefusal } from '../../engine/access.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { fetchPullRevisions } from '../../engine/pull-revisions.ts';
import { reply } from '../../engine/reply.ts';
import { locationLink } from '../../forge/links.ts';
import { withoutMarker } from '../../forge/marker.ts';
import type { ReviewThread } from '../../forge/types.ts';
import { listChanges } from '../../git/diff.ts';
import { mergeBase } from '../../git/revisions.ts';
import { answerQuestion, noModelError } from '../answer.ts';

const paramsSchema = z.object({ thread: z.number(), isPull: z.boolean(), question: z.string() });
type Params = z.infer<typeof paramsSchema>;

export const askJob = defineJob({
  name: 'review.ask',
  params: paramsSchema,
  lane: 'slow',
  access: 'author',
  run: async (context, params) => answer(context, params, await reviewThreadOf(context, params)),
});

/** A reply that names someone. Only here is it known whether that is Graft, in a thread of its own. */
export const mentionJob = defineJob({
  name: 'review.mention',
  params: paramsSchema,
  lane: 'slow',
  access: 'anyone',
  async run(context, params) {
    const { forge, posts, request } = context;
    const names = namesAddressed(params.question);
    if (!names.some((name) => name === 'graft' || posts.isOwn(`${name}[bot]`))) return;
    const thread = await reviewThreadOf(context, params);
    if (!posts.isOwn(thread?.comments[0]?.authorLogin ?? '')) return;
    if (!(await mayRun(forge, request, 'author'))) return reply(context, renderRefusal('author'));
    await answer(context, params, thread);
  },
});

/** Those whom a comment @-mentions, and `graft` where it opens with that name. Quoted lines aside. */
export function namesAddressed(body: string): string[] {
  const text = body
    .replace(/^\s*>.*$/gm, '')
    .trim()
    .toLowerCase();
  const mentioned = [...text.matchAll(/(?<![\w`])@([\w-]+)/g)].map(([, name = '']) => name);
  return /^graft[,:]/.test(text) ? ['graft', ...mentioned] : mentioned;
}

async function reviewThreadOf(
  { forge, request }: JobContext,
  { thread }: Params,
): Promise<ReviewThread | undefined> {
  if (request.replyTo === undefined) return undefined;
  return (await forge.reviews.threads(thread)).find(
    ({ comments }) => comments[0]?.id === request.replyTo,
  );
}

async function answer(
  context: JobContext,
  params: Params,
  thread: ReviewThread | undefined,
): Promise<void> {
  const agent = await context.agent();
  if (!agent) throw noModelError();
  const { revision, setting } = params.isPull
    ? await aboutPull(context, params.thread)
    : await aboutIssue(context, params.thread);
  const { text, citations } = await answerQuestion(agent, {
    repo: context.clone.repo,
    revision,
    question: params.question,
    setting: sections(thread && transcriptOf(thread), setting),
  });
  const links = citations.map((citation) =>
    locationLink(context.repository.htmlUrl, revision, citation),
  );
  await reply(context, sections(paragraphs(text), links.length > 0 && `See ${links.join(', ')}.`));
}

interface Subject {
  revision: string;
  setting: string;
}

async function aboutPull(context: JobContext, number: number): Promise<Subject> {
  const { repo } = context.clone;
  const pull = await context.forge.pulls.get(number);
  const { base, head } = await fetchPullRevisions(context, pull);
  const changes = await listChanges(repo, await mergeBase(repo, base, head), head);
  const files = listSome(
    changes.map(({ path }) => path),
    60,
  );
  return {
    revision: head,
    setting: `Pull request: ${pull.title}\nFiles changed: ${files}\n\n${pull.body}`,
  };
}

async function aboutIssue({ forge, defaultHead }: JobContext, number: number): Promise<Subject> {
  const { title, body } = await forge.issues.get(number);
  return { revision: defaultHead, setting: `Issue: ${title}\n\n${body}` };
}

function transcriptOf({ path, line, comments }: ReviewThread): string {
  const recent = comments.filter((_, index) => index === 0 || index >= comments.length - 5);
  const said = recent.map(
    ({ authorLogin, body }) => `${authorLogin}: ${truncate(withoutMarker(body), 1500)}`,
  );
  return sections(`A review thread on ${path}${line ? `:${line}` : ''}`, ...said);
}
