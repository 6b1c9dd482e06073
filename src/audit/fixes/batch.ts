import { groupBy } from '../../core/collections.ts';
import { findingId } from '../../core/finding.ts';
import { defuse } from '../../core/markdown.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import type { AuditFinding } from '../types.ts';

/** The findings that one commit mends. */
export type Batch = [AuditFinding, ...AuditFinding[]];

export const FIX_BRANCH_PREFIX = `${OWN_BRANCH_PREFIX}audit-`;

/** Each finding alone, except that the milestone's gaps become phases together. */
export function batchesOf(findings: readonly AuditFinding[]): Batch[] {
  const groups = groupBy(findings, ({ id, remedy }) => (remedy?.kind === 'phase' ? 'phase' : id));
  return [...groups.values()] as Batch[];
}

export function branchOf(batch: Batch): string {
  const ids = batch.map(({ id }) => id).sort();
  return FIX_BRANCH_PREFIX + (ids.length === 1 ? ids[0] : findingId('batch', ...ids));
}

export function titleOf([finding]: Batch): string {
  return defuse(truncate(oneLine(describe(finding)), 100));
}

function describe({ remedy, rule, path }: AuditFinding): string {
  switch (remedy?.kind) {
    case 'upgrade':
      return `Upgrade ${remedy.name} to ${remedy.version}`;
    case 'archive':
      return `Archive milestone ${remedy.version}`;
    case 'phase':
      return "Add phases for the milestone's gaps";
    case 'restore':
      return `Restore lost work in ${path}`;
    default:
      return `Fix the ${rule} finding in ${path}`;
  }
}
