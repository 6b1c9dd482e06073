import { z } from 'zod';
import { usageSchema } from '../agent/usage.ts';
import { SEVERITIES } from '../core/finding.ts';

// These shapes are stored in the summary's marker and in the queue: add only optional fields.

export const GATES = ['completeness', 'security', 'architecture', 'standards'] as const;
export type Gate = (typeof GATES)[number];

export const TIERS = ['full', 'light', 'direct'] as const;
/** How much a contribution is reworked on its way in. */
export type Tier = (typeof TIERS)[number];

export const findingSchema = z.object({
  id: z.string(),
  rule: z.string(),
  severity: z.enum(SEVERITIES),
  message: z.string(),
  path: z.string().optional(),
  line: z.number().optional(),
  fix: z.string().optional(),
  undoes: z.array(z.string()).optional(),
  gate: z.enum(GATES),
  source: z.enum(['code', 'regress', 'model']),
  /** The last line of a range. */
  endLine: z.number().optional(),
  /** The text that a model's finding is about. */
  quote: z.string().optional(),
  /** The exact replacement for the lines; empty to delete them. */
  suggestion: z.string().optional(),
  /** Whether the lines lie in one hunk, where GitHub accepts a comment. */
  inDiff: z.boolean().optional(),
  /** Reported as `must`, but the second opinion could not be had, so it does not block yet. */
  unconfirmed: z.boolean().optional(),
});
export type ReviewFinding = z.infer<typeof findingSchema>;

const gapSchema = z.object({ path: z.string(), reason: z.string() });
const commitSchema = z.object({ sha: z.string(), subject: z.string(), author: z.string() });

const assessmentSchema = z.object({
  files: z.number(),
  /** The first of them, for naming. */
  paths: z.array(z.string()),
  added: z.number(),
  removed: z.number(),
  commits: z.object({
    own: z.array(commitSchema),
    merges: z.number(),
    landed: z.array(commitSchema),
  }),
  baseMoved: z.object({ commits: z.number(), days: z.number(), touchedFiles: z.array(z.string()) }),
  conflicts: z.array(z.string()),
  sensitive: z.array(z.object({ area: z.string(), paths: z.array(z.string()) })),
  /** Rule files and configuration that the change edits. The base's versions were applied. */
  editedRules: z.array(z.string()),
});
export type Assessment = z.infer<typeof assessmentSchema>;

/** The part of a review that needs no model. */
export const codeReviewSchema = z.object({
  base: z.string(),
  head: z.string(),
  mergeBase: z.string(),
  assessment: assessmentSchema,
  findings: z.array(findingSchema),
  unreviewed: z.array(gapSchema),
});
export type CodeReview = z.infer<typeof codeReviewSchema>;

const narrativeSchema = z.object({
  summary: z.string(),
  strengths: z.array(z.string()),
  adopt: z.array(z.string()),
  adapt: z.array(z.string()),
  advice: z.array(z.string()),
  /** Conventions that the project never wrote down, worded for its contributor guide. */
  guideLines: z.array(z.string()),
});
export type Narrative = z.infer<typeof narrativeSchema>;

export const NO_NARRATIVE: Narrative = {
  summary: '',
  strengths: [],
  adopt: [],
  adapt: [],
  advice: [],
  guideLines: [],
};

/** What the model has said so far, for the next push to build on. */
export const modelMemorySchema = z.object({
  head: z.string(),
  mergeBase: z.string(),
  narrative: narrativeSchema,
  findings: z.array(findingSchema),
  /** Files that it has yet to see at that head. */
  owed: z.array(z.string()),
});
export type ModelMemory = z.infer<typeof modelMemorySchema>;

export const modelReviewSchema = z.object({
  status: z.enum(['ran', 'skipped', 'failed', 'pending']),
  /** Why it was skipped or failed, with the remedy. */
  reason: z.string().optional(),
  memory: modelMemorySchema.optional(),
  unreviewed: z.array(gapSchema),
  /** Findings that did not survive the checks on them. */
  discarded: z.number(),
  usage: usageSchema.optional(),
});
export type ModelReview = z.infer<typeof modelReviewSchema>;

/** One reviewed push, as it counts towards a contributor's record. */
export const roundSchema = z.object({
  must: z.number(),
  should: z.number(),
  consider: z.number(),
  /** It had a security gap, a regression or bundled changes. */
  serious: z.boolean(),
});
export type Round = z.infer<typeof roundSchema>;

export const recordSchema = z.object({
  /** Whether anything of theirs has landed, reviewed by Graft or not. */
  returning: z.boolean(),
  /** Their earlier pull requests that Graft reviewed, newest first, each by its worst round. */
  reviewed: z.array(roundSchema.extend({ landed: z.boolean() })),
});
export type ContributorRecord = z.infer<typeof recordSchema>;

export interface Intensity {
  tier: Tier;
  reasons: string[];
}

export type GateResult = 'passed' | 'failed' | 'not checked';

export interface Review extends CodeReview {
  model: ModelReview;
  narrative: Narrative;
  gates: Record<Gate, GateResult>;
  intensity: Intensity;
  /** What this push adds to its author's record. */
  round: Round;
  /** Findings that a maintainer waived, or whose thread a person resolved. */
  setAside: ReviewFinding[];
}
