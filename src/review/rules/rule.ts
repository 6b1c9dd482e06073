import { findingId } from '../../core/finding.ts';
import type { Commit } from '../../git/commits.ts';
import type { Change } from '../change.ts';
import type { Gate, ReviewFinding } from '../types.ts';

export interface RuleInput extends Change {
  ownCommits: readonly Commit[];
}

export type RuleFinding = Pick<
  ReviewFinding,
  'severity' | 'message' | 'path' | 'line' | 'fix' | 'suggestion'
> & {
  /** What the finding is about. With the rule and the path, it makes the id. */
  subject?: string;
  /** Where one rule reports under several names. */
  rule?: string;
};

/** A check that needs no model. */
export interface Rule {
  name: string;
  gate: Gate;
  check(input: RuleInput): RuleFinding[] | Promise<RuleFinding[]>;
}

export function toFindings({ name, gate }: Rule, found: readonly RuleFinding[]): ReviewFinding[] {
  const seen = new Map<string, number>();
  return found.map(({ subject = '', rule = name, ...rest }) => {
    // The same line twice in a file is two findings.
    const key = findingId(rule, rest.path ?? '', subject);
    const earlier = seen.get(key) ?? 0;
    seen.set(key, earlier + 1);
    const id = earlier === 0 ? key : findingId(key, String(earlier));
    return { id, rule, ...rest, gate, source: 'code', inDiff: rest.line !== undefined };
  });
}
