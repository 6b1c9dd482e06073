import { groupBy } from '../core/collections.ts';
import { blocks } from '../core/finding.ts';
import { count } from '../core/text.ts';
import type { CommitRef, RegressionFinding, RegressionResult } from './types.ts';

export interface VictimGroup<T> {
  /** Absent for findings that undo no one commit. */
  victim: CommitRef | undefined;
  findings: T[];
}

/** Keeps the order of the findings, so the gravest group comes first. */
export function groupByVictim<T extends RegressionFinding>(
  findings: readonly T[],
): Array<VictimGroup<T>> {
  const groups = groupBy(findings, ({ victims }) => victims.at(-1)?.sha);
  return [...groups.values()].map((group) => ({
    victim: group[0]?.victims.at(-1),
    findings: group,
  }));
}

/** Whether a finding warns or blocks, as opposed to being noted. */
export function isAlarm({ severity }: RegressionFinding): boolean {
  return severity !== 'consider';
}

export function regressionTitle({ findings, waived, unchecked }: RegressionResult): string {
  const blocking = findings.filter(blocks).length;
  const warnings = findings.filter(isAlarm).length - blocking;
  const verdict = [
    blocking > 0 && count(blocking, 'silent revert'),
    warnings > 0 && count(warnings, 'possible silent revert'),
  ].filter(Boolean);
  return [
    ...(verdict.length > 0 ? verdict : ['No silent revert found']),
    ...(waived.length > 0 ? [`${waived.length} waived`] : []),
    ...(unchecked.length > 0 ? ['not everything checked'] : []),
  ].join(', ');
}
