import { blocks } from '../core/finding.ts';
import type { ReviewState } from '../review/state.ts';
import type { Review, Tier } from '../review/types.ts';
import { type Contribution, contributionSchema } from './types.ts';

type Conclusions = Pick<ReviewState, 'tier' | 'reasons' | 'findings' | 'guideLines'>;

export function conclusionsOf({ intensity, findings, narrative }: Review): Conclusions {
  return { ...intensity, findings, guideLines: narrative.guideLines };
}

/** What adoption takes from a review. Regressions are left out: it checks its own result. */
export function adviceFrom(
  { tier, reasons, findings, guideLines }: Conclusions,
  chosen: Tier | undefined,
): Pick<Contribution, 'tier' | 'tierReasons' | 'mustFix' | 'guideLines'> {
  const blocking = findings.filter((finding) => blocks(finding) && finding.source !== 'regress');
  return {
    tier: chosen ?? tier,
    tierReasons: chosen ? ['The maintainer chose it.'] : reasons.map(asSentence),
    mustFix: contributionSchema.shape.mustFix.parse(blocking),
    guideLines,
  };
}

/** The review words its reasons as clauses. */
function asSentence(clause: string): string {
  return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
}
