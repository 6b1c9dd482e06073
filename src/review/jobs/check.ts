import { z } from 'zod';
import { GraftError } from '../../core/errors.ts';
import { code, sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import { trailersToPaste } from '../../credit/carried.ts';
import { ensureCheck } from '../../engine/checks.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { fetchPullRevisions } from '../../engine/pull-revisions.ts';
import { reply } from '../../engine/reply.ts';
import type { Pull } from '../../forge/types.ts';
import { readWaivers } from '../../forge/waivers.ts';
import { checkPullRegressions } from '../../regress/pull.ts';
import { renderRegressions } from '../../regress/render.ts';
import type { RegressionResult } from '../../regress/types.ts';
import { type Change, loadChange } from '../change.ts';
import { reviewByCode } from '../code-review.ts';
import { modelSkipped, withoutModel } from '../model/model-review.ts';
import { recordFromGit, recordFromGitHub } from '../record.ts';
import { REVIEW_CHECK } from '../render/check.ts';
import { readReviewState } from '../state.ts';
import type { ContributorRecord } from '../types.ts';
import type { Draft } from './draft.ts';
import { failChecks } from './failure.ts';
import { modelJob } from './model.ts';
import { postReview } from './post.ts';
import { reasonToSkip } from './skip.ts';

const paramsSchema = z.object({
  pull: z.number(),
  /** A command overrides the reasons to skip; `full` has the model read every file again. */
  command: z.enum(['review', 'full']).optional(),
  /** The head before the push that caused this. */
  before: z.string().optional(),
});
type Params = z.infer<typeof paramsSchema>;

const REGRESSION_BYTES = 9000;
const DESCRIPTION_CHARACTERS = 20_000;

/** The first step of every review: all that needs no model, published at once. */
export const checkJob = defineJob({
  name: 'review.check',
  params: paramsSchema,
  lane: 'quick',
  access: 'author',
  run: checkPull,
  onFailure: (context, { pull }, failure) => failChecks(context, pull, failure),
});

async function checkPull(context: JobContext, params: Params): Promise<void> {
  const { forge, posts, clone, repository } = context;
  // Deliveries come late and out of order, so only the present state counts.
  const pull = await forge.pulls.get(params.pull);
  if (pull.state === 'closed') {
    if (params.command)
      await reply(context, 'This pull request is closed. Reopen it to have it reviewed.');
    return;
  }
  const { base, head } = await fetchPullRevisions(context, pull);
  const config = await context.config(base);
  const state = await readReviewState(posts, pull.number);
  const waivers = await readWaivers(posts, pull.number);
  const earlier = [state?.rewrittenFrom, state?.head, params.before].find(
    (sha) => sha && sha !== head,
  );
  const previousHead = earlier && (await clone.tryFetchCommit(earlier));
  const regressions = await checkPullRegressions(context, pull, {
    base,
    head,
    previousHead,
    waivers,
  });

  // A head that was reviewed on request is not made neutral by a waiver or a re-run.
  const wanted = params.command !== undefined || state?.head === head;
  const skipped = wanted ? undefined : await reasonToSkip(context, pull, config.review);
  if (skipped) return postSkipped(context, head, skipped);

  const change = await loadChange({ repo: clone.repo, base, head, config });
  const rendering = {
    repositoryUrl: repository.htmlUrl,
    head,
    limitBytes: REGRESSION_BYTES,
    waivers,
  };
  const draft: Draft = {
    pull: pull.number,
    run: context.request.id,
    code: await reviewByCode(change, regressions),
    record: state && !params.command ? state.record : await readRecord(context, pull, change),
    description: descriptionOf(pull),
    memory:
      state?.memory && params.command === 'full'
        ? { ...state.memory, owed: change.reviewable.map(({ path }) => path) }
        : state?.memory,
    regressions: hasDetail(regressions) ? renderRegressions(regressions, rendering) : undefined,
    trailers: (await trailersToPaste(clone.repo, { base, head }, pull.author.login)).join('\n'),
    rewrittenFrom: regressions.findings.some(({ rule }) => rule === 'lost-in-force-push')
      ? previousHead
      : undefined,
    first: state === undefined,
    asked: params.command !== undefined,
  };
  const hasModel = (await context.agent()) !== undefined;
  const outcome = hasModel
    ? ({ status: 'pending' } as const)
    : modelSkipped(await context.config());
  const checkId = await postReview(
    context,
    draft,
    await withoutModel(change, draft.memory, outcome),
  );
  if (hasModel)
    await context.followUp(modelJob.order({ ...draft, checkId }, { latestWins: 'review.model' }));
}

/** The record only advises, so a server that cannot search does not cost the review. */
async function readRecord(
  { forge, posts, log }: JobContext,
  pull: Pull,
  { repo, base, head }: Change,
): Promise<ContributorRecord> {
  try {
    return await recordFromGitHub(forge, posts, pull);
  } catch (error) {
    if (!(error instanceof GraftError) || error.transient) throw error;
    log.warn({ cause: error.message }, "The author's record could not be read from GitHub");
    return recordFromGit(repo, base, head);
  }
}

async function postSkipped(context: JobContext, head: string, reason: string): Promise<void> {
  const summary = sections(
    `Graft did not review this pull request, because ${reason}.`,
    `Comment ${code('/graft review')} to have it reviewed all the same.`,
  );
  context.report({ name: 'review', markdown: summary, outputs: { verdict: 'skipped' } });
  if (context.forge.readOnly) return;
  await ensureCheck(context, {
    name: REVIEW_CHECK,
    sha: head,
    conclusion: 'neutral',
    title: `Skipped: ${reason}`,
    summary,
  });
}

function descriptionOf({ title, body }: Pull): string {
  // What a template leaves in comments is not the author's word, and what is hidden there is suspect.
  return truncate(
    `${title}\n\n${body.replace(/<!--[\s\S]*?(-->|$)/g, '')}`.trim(),
    DESCRIPTION_CHARACTERS,
  );
}

function hasDetail({ findings, waived, placesToLook }: RegressionResult): boolean {
  return findings.length + waived.length + placesToLook.length > 0;
}
