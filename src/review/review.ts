import type { Agent } from '../agent/types.ts';
import type { Progress } from '../core/log.ts';
import { count } from '../core/text.ts';
import { checkRegressions } from '../regress/check.ts';
import { type ChangeRequest, loadChange } from './change.ts';
import { reviewByCode } from './code-review.ts';
import { conclude } from './conclude.ts';
import { modelSkipped, reviewWithModel, withoutModel } from './model/model-review.ts';
import { recordFromGit } from './record.ts';
import type { Review } from './types.ts';

export interface ReviewRequest extends ChangeRequest {
  agent?: Agent | undefined;
  /** What the change says of itself, beyond its commit messages. */
  description?: string | undefined;
  progress?: Progress | undefined;
}

/** A whole review in one go, with no GitHub and no memory of an earlier one. */
export async function reviewChange(request: ReviewRequest): Promise<Review> {
  const { repo, base, head, config, agent, description, progress } = request;
  const change = await loadChange(request);
  progress?.(`Checking ${count(change.files.length, 'changed file')}`);
  const [regressions, record] = await Promise.all([
    checkRegressions(repo, { base, head, settings: config.regress, description }),
    recordFromGit(repo, base, head),
  ]);
  const code = await reviewByCode(change, regressions);
  const model = agent
    ? (await reviewWithModel({ agent, change, code, description, progress })).review
    : await withoutModel(change, undefined, modelSkipped(config));
  return conclude({ code, model, record, settings: config.review });
}
