import { blocks } from '../../core/finding.ts';
import { ensureCheck } from '../../engine/checks.ts';
import type { JobContext } from '../../engine/context.ts';
import { readWaivers } from '../../forge/waivers.ts';
import { conclude, verdictOf } from '../conclude.ts';
import { checkContentOf, REVIEW_CHECK } from '../render/check.ts';
import { renderSummary } from '../render/summary.ts';
import { fitState, type ReviewState, readReviewState, summaryMarker } from '../state.ts';
import type { ModelReview, Review } from '../types.ts';
import type { Draft } from './draft.ts';
import { findDismissed, type OwnThreads, readOwnThreads, syncThreads } from './threads.ts';

const ROUNDS_KEPT = 20;

/**
 * Publishes a review as it stands: the summary and the check, and once it is final the threads too.
 * Returns the check's id.
 */
export async function postReview(
  context: JobContext,
  draft: Draft,
  model: ModelReview,
): Promise<number | undefined> {
  const { forge, posts, repository } = context;
  const { pull, code, record } = draft;
  const settings = (await context.config(code.base)).review;
  const previous = await readReviewState(posts, pull);
  const final = model.status !== 'pending';

  const mayHaveThreads = !draft.first || context.attempt > 1;
  const threads: OwnThreads =
    final && mayHaveThreads ? await readOwnThreads(context, pull) : new Map();
  const { dismissed, unvouched } = final
    ? await findDismissed(context, threads, [...code.findings, ...(model.memory?.findings ?? [])])
    : { dismissed: previous?.dismissed ?? [], unvouched: [] };
  const waived = (await readWaivers(posts, pull)).map(({ id }) => id);
  const earlierRounds = (previous?.rounds ?? []).filter(({ head }) => head !== code.head);
  const review = conclude({
    code,
    model,
    record,
    settings,
    earlierRounds,
    setAside: new Set([...waived, ...dismissed]),
    stillOnRecord: new Set(unvouched.filter((id) => !waived.includes(id))),
  });

  const summary = renderSummary(review, { ...draft, repositoryUrl: repository.htmlUrl });
  if (final) reportToDoor(context, review, summary);
  if (forge.readOnly) return undefined;

  const wereOpen = previous?.threaded ?? [];
  const threaded = final
    ? await syncThreads(context, pull, review, {
        threads,
        wereOpen,
        limit: settings.maxInlineComments,
      })
    : wereOpen;
  // A review that is not complete would flatter the record.
  const counts = ['blocked', 'clear'].includes(verdictOf(review));
  const rounds = counts
    ? [...earlierRounds, { ...review.round, head: code.head }]
    : (previous?.rounds ?? []);
  const state = stateOf(review, draft, { threaded, dismissed, rounds: rounds.slice(-ROUNDS_KEPT) });
  await posts.ensureComment(pull, summaryMarker, state, summary);
  return publishCheck(context, draft, review, summary);
}

function stateOf(
  review: Review,
  { run, record, rewrittenFrom }: Draft,
  progress: Pick<ReviewState, 'threaded' | 'dismissed' | 'rounds'>,
): ReviewState {
  const { head, intensity, findings, narrative, model } = review;
  const { guideLines } = narrative;
  return fitState({
    head,
    run,
    ...intensity,
    findings,
    abridged: false,
    guideLines,
    memory: model.memory,
    record,
    rewrittenFrom,
    ...progress,
  });
}

async function publishCheck(
  context: JobContext,
  { checkId }: Draft,
  review: Review,
  summary: string,
): Promise<number> {
  const content = checkContentOf(review, summary);
  if (checkId === undefined)
    return (await ensureCheck(context, { ...content, name: REVIEW_CHECK, sha: review.head })).id;
  // An update appends its annotations, so those of one that took effect are not sent again.
  const done = context.attempt > 1 && (await context.forge.checks.get(checkId)).completed;
  await context.forge.checks.update(checkId, done ? { ...content, annotations: [] } : content);
  return checkId;
}

function reportToDoor(context: JobContext, review: Review, markdown: string): void {
  const { findings, intensity, model } = review;
  context.report({
    name: 'review',
    markdown,
    findings: findings.filter(({ source }) => source !== 'regress'),
    outputs: {
      verdict: verdictOf(review),
      tier: intensity.tier,
      model: model.status,
    },
    failed: findings.some((finding) => blocks(finding) && finding.source !== 'regress'),
  });
  // Apart from the findings, so that it fails a step that is told not to fail for those.
  if (model.status === 'failed') context.report({ name: 'model', markdown: '', failed: true });
}
