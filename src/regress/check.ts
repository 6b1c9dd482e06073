import { blocks, sortFindings } from '../core/finding.ts';
import type { Repository } from '../git/repository.ts';
import { type Range, readContribution } from './contribution.ts';
import { findingOf } from './finding.ts';
import { judge } from './judge.ts';
import { findPlacesToLook } from './places.ts';
import { surveyReversals } from './reversals.ts';
import type { RegressionFinding, RegressionResult } from './types.ts';

export interface RegressionOptions extends Range {
  /** The head before a force-push. */
  previousHead?: string;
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
  const { settings, description = '', waived = [] } = options;
  const contribution = await readContribution(repo, options);
  const [survey, placesToLook] = await Promise.all([
    surveyReversals(contribution),
    findPlacesToLook(contribution),
  ]);
  const found = judge(contribution, survey, description).map(findingOf);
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
