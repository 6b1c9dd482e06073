import { uniqueBy } from '../core/collections.ts';
import { blocks, sortFindings } from '../core/finding.ts';
import type { Repository } from '../git/repository.ts';
import { type Range, readContribution } from './contribution.ts';
import { findDanglingReferences } from './dangling.ts';
import { findLostInForcePush, findLostInMerges } from './own-work.ts';
import { comparePicks } from './picks.ts';
import { findPlacesToLook } from './places.ts';
import { readTrails } from './trails.ts';
import type { RegressionFinding, RegressionResult } from './types.ts';
import { findUndoneWork } from './undone-work.ts';

export interface RegressionOptions extends Range {
  /** The head before a force-push. */
  previousHead?: string;
  /** For a backport, the branch on which to seek the sources of picks that name none. */
  upstream?: string;
  /** The pull request's title and body, where a revert may be declared. */
  description?: string;
  /** Ids of findings that a maintainer has accepted. */
  waived?: readonly string[];
}

/** The recent work on `base` that would be undone by merging `head`. Both are SHAs. */
export async function checkRegressions(
  repo: Repository,
  options: RegressionOptions,
): Promise<RegressionResult> {
  const { settings, description = '', waived = [], previousHead, upstream } = options;
  const contribution = await readContribution(repo, options);
  const [placesToLook, ...lists] = await Promise.all([
    findPlacesToLook(contribution),
    readTrails(contribution).then((trails) => findUndoneWork(contribution, trails, description)),
    comparePicks(contribution, upstream),
    findDanglingReferences(contribution),
    findLostInMerges(contribution),
    previousHead ? findLostInForcePush(contribution, previousHead) : [],
  ]);
  const found = uniqueBy(lists.flat(), ({ id }) => id);
  const patched =
    found.length === 0 ? [] : await (await import('./patches.ts')).withPatches(repo, found);
  const findings = sortFindings(settings.blocking ? patched : patched.map(withoutBlocking));
  return {
    findings: findings.filter(({ id }) => !waived.includes(id)),
    waived: findings.filter(({ id }) => waived.includes(id)),
    unchecked: contribution.gaps.list(),
    incomplete: contribution.gaps.incomplete,
    conflicts: contribution.conflicts,
    tree: contribution.tree,
    placesToLook,
  };
}

function withoutBlocking(finding: RegressionFinding): RegressionFinding {
  return blocks(finding) ? { ...finding, severity: 'should' } : finding;
}
