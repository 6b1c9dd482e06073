import { z } from 'zod';
import type { Role } from '../../agent/types.ts';
import { promptFile, READ_TOOLS } from '../prompting.ts';

const sentences = z.array(z.string()).max(5).default([]);

const workSchema = z.object({
  status: z.enum(['done', 'done-with-concerns', 'needs-context', 'blocked']),
  summary: z
    .string()
    .describe(
      'Why the change is as it is, for the commit. If not done: the question, or the obstacle.',
    ),
  decisions: sentences.describe('Choices that the task left open and that later work must know.'),
  concerns: sentences,
});
export type WorkReport = z.infer<typeof workSchema>;

const WORK_RULES = [
  "Change only the task's files and its tests.",
  'Never weaken, skip or delete a test to make it pass.',
  'Report `done` only after you have seen the validation pass.',
];

export const implementer: Role<WorkReport> = {
  name: 'implementer',
  weight: 'standard',
  prompt: promptFile('implementer'),
  keyRules: WORK_RULES,
  tools: [...READ_TOOLS, 'edit', 'run'],
  report: workSchema,
};

export const taskFixer: Role<WorkReport> = {
  ...implementer,
  name: 'task-fixer',
  prompt: promptFile('task-fixer'),
};

const reviewSchema = z.object({
  findings: z
    .array(
      z.object({
        path: z.string(),
        quote: z
          .string()
          .describe('A line of that file, exactly. Empty for something that is missing.'),
        message: z.string(),
      }),
    )
    .max(10),
});
export type ReviewReport = z.infer<typeof reviewSchema>;

export const specReviewer: Role<ReviewReport> = {
  name: 'spec-reviewer',
  weight: 'standard',
  prompt: promptFile('spec-reviewer'),
  keyRules: ['Nothing missing, nothing extra.', 'Believe the code, not its comments.'],
  tools: READ_TOOLS,
  report: reviewSchema,
};

export const qualityReviewer: Role<ReviewReport> = {
  name: 'quality-reviewer',
  weight: 'standard',
  prompt: promptFile('quality-reviewer'),
  keyRules: ['Report only what must change before a merge.', 'Quote the code exactly.'],
  tools: READ_TOOLS,
  report: reviewSchema,
};

const verdictsSchema = z.object({
  verdicts: z.array(
    z.object({
      truth: z.number().int().describe('Its number.'),
      result: z.enum(['pass', 'fail', 'unknown']),
      reason: z.string(),
      path: z.string().default(''),
      quote: z.string().default(''),
    }),
  ),
});
export type Verdicts = z.infer<typeof verdictsSchema>;

export const verifier: Role<Verdicts> = {
  name: 'verifier',
  weight: 'heavy',
  prompt: promptFile('verifier'),
  keyRules: ['A pass needs a real quote.', 'A file that exists is not a feature that works.'],
  tools: READ_TOOLS,
  report: verdictsSchema,
};
