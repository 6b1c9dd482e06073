import type { Failure } from '../../core/errors.ts';
import { code, sections } from '../../core/markdown.ts';
import { ensureCheck, findOwnCheck } from '../../engine/checks.ts';
import type { FailureContext } from '../../engine/context.ts';
import { renderFailure, reply } from '../../engine/reply.ts';
import type { CheckContent } from '../../forge/types.ts';
import { CHECK_NAME as REGRESSION_CHECK } from '../../regress/pull.ts';
import { REVIEW_CHECK } from '../render/check.ts';

export const OVERTAKEN: CheckContent = {
  conclusion: 'cancelled',
  title: 'Replaced by a later review',
  summary: 'A later push or request started another review, which has its own check.',
};

export function failedCheck(failure: Failure): CheckContent {
  return {
    conclusion: 'failure',
    title: 'Graft could not finish',
    summary: sections(renderFailure(failure), `Then comment ${code('/graft review')}.`),
  };
}

/** Ends both checks of a review that broke off, so that neither stays pending or absent. */
export async function failChecks(
  context: FailureContext,
  pull: number,
  failure: Failure,
): Promise<void> {
  const { forge, request } = context;
  const cancelled = failure.code === 'cancelled';
  const content = cancelled ? OVERTAKEN : failedCheck(failure);
  if (!cancelled)
    context.report({
      name: 'review',
      markdown: content.summary,
      outputs: { verdict: 'failed' },
      failed: true,
    });
  if (forge.readOnly) return;
  const { sha } = (await forge.pulls.get(pull)).head;
  for (const name of [REGRESSION_CHECK, REVIEW_CHECK]) {
    const own = await findOwnCheck(context, sha, name);
    if (own && !own.completed) await forge.checks.update(own.id, content);
    if (!own && !cancelled)
      await ensureCheck(context, { ...content, name, sha }, { mayExist: false });
  }
  if (request.askedBy && !cancelled)
    await reply(context, sections('**Graft could not review this.**', renderFailure(failure)));
}
