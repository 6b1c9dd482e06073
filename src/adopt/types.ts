import { z } from 'zod';
import type { Finding, Gap } from '../core/finding.ts';
import type { Identity } from '../git/commits.ts';
import { findingSchema, TIERS, type Tier } from '../review/types.ts';
import type { Picked, Skipped } from './pick.ts';

// The shapes with a schema travel between jobs: add only optional fields.

export const sha = z.string().regex(/^[0-9a-f]{40,64}$/);

export const contributionSchema = z.object({
  /** `#12`, or the revision as it was given. */
  name: z.string(),
  pull: z.number().optional(),
  title: z.string().optional(),
  /** Where a revert may be declared. */
  description: z.string(),
  head: sha,
  stackedOn: z.array(sha),
  paths: z.array(z.string()),
  commits: z.array(sha),
  tier: z.enum(TIERS),
  tierReasons: z.array(z.string()),
  waived: z.array(z.string()),
  /** The review's blocking findings. */
  mustFix: z.array(
    findingSchema.pick({
      id: true,
      rule: true,
      severity: true,
      message: true,
      path: true,
      line: true,
      fix: true,
    }),
  ),
  guideLines: z.array(z.string()),
  readdresses: z.array(z.object({ from: z.string(), to: z.string() })),
});
export type Contribution = z.infer<typeof contributionSchema>;

export const adaptationSchema = z.object({
  tree: sha,
  /** `id` is that of the finding which the change answers. */
  changes: z.array(z.object({ id: z.string(), explanation: z.string() })),
  lessons: z.array(z.string()),
  /** Why nothing could be adapted. */
  failure: z.string().optional(),
  modelFailed: z.boolean().optional(),
});
export type Adaptation = z.infer<typeof adaptationSchema>;

export const testsSchema = z.discriminatedUnion('status', [
  z.object({ status: z.literal('not-run'), reason: z.string() }),
  z.object({ status: z.literal('passed'), command: z.string() }),
  z.object({
    status: z.literal('failed'),
    command: z.string(),
    excerpt: z.string(),
    /** They failed without this contribution too. */
    failedBefore: z.boolean(),
    /** Newly failing test files that the contribution does not touch. */
    blastRadius: z.array(z.string()),
    /** The earlier contribution that it fails with, although each passes alone. */
    failsWith: z.string().optional(),
  }),
]);
export type Tests = z.infer<typeof testsSchema>;

/** Something left to do. A conflict comes with both sides of it. */
export interface Chore extends Finding {
  excerpt?: string;
}

/** A contribution as git alone can land it. */
export interface Draft {
  contribution: Contribution;
  onto: string;
  tree: string;
  chores: Chore[];
}

/** One contribution on the new branch. */
export interface Part {
  name: string;
  pull?: number;
  title: string;
  head: string;
  tier: Tier;
  tierReasons: string[];
  onto: string;
  /** Equal to `onto` where there was nothing to adopt. */
  commit: string;
  method: Picked['method'];
  taken: Array<{ sha: string; subject: string }>;
  skipped: Skipped[];
  leftOut: string[];
  onlyInMerges: string[];
  /** Work of the base that the contribution would have undone, and that was put back. */
  restored: Finding[];
  waived: Finding[];
  adapted: Array<{ finding: Finding; explanation: string }>;
  /** Why the model adapted nothing, where it was meant to. */
  notAdapted?: string;
  modelFailed?: boolean;
  remaining: Chore[];
  unchecked: Gap[];
  tests: Tests;
  lessons: string[];
  /** Everyone who is owed credit, the author first. */
  people: Identity[];
  attestations: string[];
}

export interface Adoption {
  base: string;
  /** Equal to `base` where there was nothing to adopt. */
  commit: string;
  parts: Part[];
}

/** The steps that need more than git. */
export interface Workshop {
  adapt(draft: Draft): Promise<Adaptation>;
  test(part: Pick<Part, 'name' | 'onto' | 'commit'>, earlier: readonly Part[]): Promise<Tests>;
}
