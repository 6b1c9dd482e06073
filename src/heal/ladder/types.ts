import { z } from 'zod';
import type { Agent } from '../../agent/types.ts';
import type { Config } from '../../config/load.ts';
import type { Progress } from '../../core/log.ts';
import type { Repository } from '../../git/repository.ts';
import type { Workspaces } from '../../workspace/types.ts';
import { type Category, diagnosisSchema } from '../diagnose/types.ts';

export const stepSchema = z.object({
  command: z.string(),
  cwd: z.string().optional(),
  env: z.record(z.string(), z.string()).optional(),
});

/** How to bring a failure about. It comes from a person, the configuration or a workflow file. */
export const recipeSchema = z.object({
  /** Build steps that the failing one depends on. */
  prepare: z.array(stepSchema),
  step: stepSchema,
});
export type Recipe = z.infer<typeof recipeSchema>;

export interface HealRequest {
  repo: Repository;
  /** Where the command fails. */
  commit: string;
  /** The trusted commit that the project's checks and rule files are read from. */
  base: string;
  recipe: Recipe;
  /** What CI's log showed, where there was one. */
  category?: Category;
  config: Config;
  workspaces: Workspaces;
  /** Called only once the fixers have failed. */
  agent(): Promise<Agent | undefined>;
  progress: Progress;
}

const attemptSchema = z.object({
  /** A fixer's command, or `model`. */
  by: z.string(),
  result: z.enum(['no-change', 'refused', 'still-failing', 'helped', 'no-answer', 'proved']),
  detail: z.string(),
});
export type Attempt = z.infer<typeof attemptSchema>;

const tried = { diagnosis: diagnosisSchema, attempts: z.array(attemptSchema) };

/** This crosses from the job that runs the code to the job that publishes. */
export const healResultSchema = z.discriminatedUnion('outcome', [
  z.object({ outcome: z.literal('not-failing') }),
  z.object({ outcome: z.literal('flaky'), diagnosis: diagnosisSchema }),
  z.object({
    outcome: z.literal('gave-up'),
    ...tried,
    reason: z.string(),
    /** Something that Graft needed was not there, so the failure may well be mendable. */
    incomplete: z.boolean(),
  }),
  z.object({
    outcome: z.literal('healed'),
    ...tried,
    cause: z.string(),
    fix: z.string(),
    /** The command's output on the mended commit. */
    after: z.string(),
    /** The commands that passed on a clean checkout. */
    passed: z.array(z.string()),
    /** Detected checks that fail with the fix and without it. */
    failingBefore: z.array(z.string()),
  }),
]);
export type HealResult = z.infer<typeof healResultSchema>;
export type Healed = Extract<HealResult, { outcome: 'healed' }>;

export interface Healing {
  result: HealResult;
  /** The proved commit, when healed. Its tree is the fix: `commitFix` gives it its final form. */
  commit?: string;
}
