import type { ReviewFinding } from '../types.ts';
import { commitSubjects } from './commit-subjects.ts';
import { configuredRules } from './configured.ts';
import { conflictMarkers } from './conflict-markers.ts';
import { debugLeftovers } from './debug-leftovers.ts';
import { focusedTests } from './focused-tests.ts';
import { missingTests } from './missing-tests.ts';
import { protectedPaths } from './protected-paths.ts';
import { type Rule, type RuleInput, toFindings } from './rule.ts';
import { secrets } from './secrets.ts';

const RULES: readonly Rule[] = [
  secrets,
  conflictMarkers,
  focusedTests,
  debugLeftovers,
  missingTests,
  protectedPaths,
  commitSubjects,
  configuredRules,
];

export async function applyRules(input: RuleInput): Promise<ReviewFinding[]> {
  const disabled: readonly string[] = input.config.review.disable;
  const active = RULES.filter(({ name }) => !disabled.includes(name));
  const found = await Promise.all(
    active.map(async (rule) => toFindings(rule, await rule.check(input))),
  );
  return found.flat();
}
