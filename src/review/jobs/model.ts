import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { loadChange } from '../change.ts';
import { modelSkipped, reviewWithModel, withoutModel } from '../model/model-review.ts';
import type { ModelReview } from '../types.ts';
import { type Draft, draftSchema } from './draft.ts';
import { readLinkedIssues } from './linked-issues.ts';
import { publishJob } from './publish.ts';

/**
 * The slow step. It writes nothing to GitHub: publishing is a job of its own, so that it is in order
 * with the pull request's other writes, and a failed write spends no tokens twice.
 */
export const modelJob = defineJob({
  name: 'review.model',
  params: draftSchema,
  lane: 'slow',
  // Only the check job orders it, which has asked about permission.
  access: 'anyone',
  async run(context, draft) {
    await context.followUp(publishJob.order({ draft, model: await askModel(context, draft) }));
  },
  onFailure(context, draft, { message, remedy }) {
    const model: ModelReview = {
      status: 'failed',
      reason: `${message} ${remedy}`,
      unreviewed: [],
      discarded: 0,
    };
    return context.followUp(
      publishJob.order({ draft, model: { ...model, memory: unanchored(draft.memory) } }),
    );
  },
});

async function askModel(
  context: JobContext,
  { code, memory, description }: Draft,
): Promise<ModelReview> {
  const { clone } = context;
  // This may be another process than the one that began the review.
  const base = await clone.fetchCommit(code.base);
  const head = await clone.fetchCommit(code.head);
  if (memory) await clone.tryFetchCommit(memory.head);
  const change = await loadChange({
    repo: clone.repo,
    base,
    head,
    config: await context.config(base),
  });
  const agent = await context.agent();
  if (!agent) return withoutModel(change, memory, modelSkipped(await context.config()));

  const issues = await readLinkedIssues(context, description);
  const { review, totalFailure } = await reviewWithModel({
    agent,
    change,
    code,
    memory,
    description,
    issues,
  });
  if (totalFailure?.transient && !context.lastAttempt) throw totalFailure;
  return review;
}

/** Earlier findings stand, but their lines have not been checked against this head. */
function unanchored(memory: Draft['memory']): Draft['memory'] {
  return (
    memory && {
      ...memory,
      findings: memory.findings.map((finding) => ({ ...finding, inDiff: false })),
    }
  );
}
