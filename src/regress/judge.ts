import type { Contribution } from './contribution.ts';
import type { Verdict } from './finding.ts';
import type { Survey } from './reversals.ts';

export function judge(contribution: Contribution, survey: Survey, description: string): Verdict[] {
  const said = [description, ...contribution.commits.map(({ message }) => message)].join('\n');
  return survey.reversals.flatMap((reversal): Verdict[] => {
    if (reversal.coverage < 0.8 || reversal.revived.length === 0) return [];
    const declared = /revert/i.test(said) && said.includes(reversal.victims[0].sha.slice(0, 7));
    if (declared) return [{ reversal, severity: 'consider', evidence: ['It is declared.'] }];
    const severity = reversal.purity === 1 ? 'must' : 'should';
    return [{ reversal, severity, evidence: ['The old text is back.'] }];
  });
}
