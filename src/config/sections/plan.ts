import { z } from 'zod';
import { positiveInteger } from '../fields.ts';

export const planSection = z.strictObject({
  research: z
    .boolean()
    .default(true)
    .describe('Study the code and earlier decisions before planning.'),
  review: z
    .boolean()
    .default(true)
    .describe('Have a reviewing role check each plan, after the checks by code.'),
  maxTasks: positiveInteger
    .max(60)
    .default(12)
    .describe('The most open tasks in one plan. Larger work becomes phases on the roadmap.'),
  maxFilesPerTask: positiveInteger
    .default(10)
    .describe('A task that touches more files than this is reported as oversized.'),
  maxLinesPerTask: positiveInteger
    .default(1500)
    .describe('The most lines that the commit of one task may add and remove.'),
  parallelTasks: positiveInteger
    .max(16)
    .default(3)
    .describe('How many tasks of a wave are carried out at once.'),
  subIssues: z.boolean().default(false).describe('Open a sub-issue for each task of a plan.'),
  commitFiles: z
    .boolean()
    .default(true)
    .describe('Commit the plan, its summary and its verification to `.planning/` on the branch.'),
});
