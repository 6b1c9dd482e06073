import { blocks } from '../../core/finding.ts';
import { annotationsOf } from '../../engine/checks.ts';
import type { CheckButton, CheckContent } from '../../forge/types.ts';
import { waiveButton } from '../../forge/waivers.ts';
import { type Verdict, verdictOf } from '../conclude.ts';
import type { Review } from '../types.ts';
import { headline } from './words.ts';

export const REVIEW_CHECK = 'Graft review';

const ADOPT_BUTTON: CheckButton = {
  id: 'adopt',
  label: 'Adopt',
  description: 'Land this on a fresh branch',
};

// A neutral check satisfies a branch rule, so a failed model call may not end in one.
const CONCLUSIONS: Record<Verdict, CheckContent['conclusion']> = {
  pending: undefined,
  failed: 'failure',
  blocked: 'failure',
  partial: 'neutral',
  clear: 'success',
};

export function checkContentOf(review: Review, summary: string): CheckContent {
  const conclusion = CONCLUSIONS[verdictOf(review)];
  const title = headline(review).replace(/^./, (first) => first.toUpperCase());
  if (!conclusion) return { title, summary };
  // The regression check has its own annotations and buttons.
  const own = review.findings.filter(({ source }) => source !== 'regress');
  const waivers = own
    .filter(blocks)
    .slice(0, 2)
    .map(({ id }) => waiveButton(id));
  return {
    conclusion,
    title,
    summary,
    annotations: annotationsOf(own),
    buttons: [ADOPT_BUTTON, ...waivers],
  };
}
