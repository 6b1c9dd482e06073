import { auditChange } from '../audit/in-review.ts';
import { uniqueBy } from '../core/collections.ts';
import { bareFinding, type Finding } from '../core/finding.ts';
import { classifyCommits } from '../git/own-commits.ts';
import type { RegressionResult } from '../regress/types.ts';
import { assess } from './assessment.ts';
import { type Change, isInOneHunk } from './change.ts';
import { applyRules } from './rules/index.ts';
import type { CodeReview, ReviewFinding } from './types.ts';

/** All of a review that needs no model. */
export async function reviewByCode(
  change: Change,
  regressions: RegressionResult,
): Promise<CodeReview> {
  const { repo, base, head, mergeBase } = change;
  const commits = await classifyCommits(repo, { base, head });
  const [assessment, findings, audited] = await Promise.all([
    assess(change, commits, regressions.conflicts),
    applyRules({ ...change, ownCommits: commits.own }),
    auditChange(change),
  ]);
  const excluded = [...change.excluded].map(([path, reason]) => ({ path, reason }));
  const unchecked = regressions.unchecked.map(({ path, reason }) => ({
    path,
    reason: `not checked for undone work: ${reason}`,
  }));
  return {
    base,
    head,
    mergeBase,
    assessment,
    findings: [
      ...[...regressions.findings, ...regressions.waived].map(fromRegression),
      ...findings,
      ...audited.map((finding) => fromAudit(finding, change)),
    ],
    unreviewed: uniqueBy([...excluded, ...unchecked], ({ path, reason }) => path || reason),
  };
}

/** Its lines are those of the merged tree, so its own check annotates it and no thread is opened. */
function fromRegression(finding: Finding): ReviewFinding {
  return { ...bareFinding(finding), gate: 'architecture', source: 'regress' };
}

function fromAudit(finding: Finding, { files }: Change): ReviewFinding {
  const file = files.find(({ path }) => path === finding.path);
  const inDiff = finding.line !== undefined && isInOneHunk(file, finding.line);
  return { ...finding, inDiff, gate: 'standards', source: 'code' };
}
