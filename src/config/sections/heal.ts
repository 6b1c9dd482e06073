import { z } from 'zod';
import { command, positiveInteger } from '../fields.ts';

export const healSection = z.strictObject({
  diagnose: z
    .boolean()
    .default(true)
    .describe('Posts a diagnosis when a workflow fails. With `false`, only `/graft heal` acts.'),
  auto: z
    .boolean()
    .default(true)
    .describe('Tries to mend a diagnosed failure without being asked.'),
  ignoreWorkflows: z
    .array(z.string().min(1))
    .default([])
    .describe('Workflows to leave alone, by name or by file name.'),
  rerun: z
    .boolean()
    .default(true)
    .describe('Re-runs the failed jobs once after a network or runner failure.'),
  commands: z
    .record(z.string(), command)
    .default({})
    .describe(
      'The command that reproduces a job, by its name, where the workflow file does not tell.',
    ),
  fixers: z
    .array(command)
    .default([])
    .describe("Commands to try first, before the project's own tools and the model."),
  attempts: z
    .number()
    .int()
    .min(0)
    .max(3)
    .default(3)
    .describe('How often the model may try. With 0, only fixers are used.'),
  maxLines: positiveInteger
    .default(200)
    .describe('Lines that a fix may add and remove. Lock files and reformatting do not count.'),
  maxFiles: positiveInteger
    .default(20)
    .describe('Files that a fix may change, counted in the same way.'),
  updateSnapshots: z.boolean().default(false).describe('Lets a fix change recorded snapshots.'),
  pushToPullRequest: z
    .boolean()
    .default(false)
    .describe("Pushes a fix to the failing pull request's own branch instead of opening another."),
  dailyLimit: z
    .number()
    .int()
    .min(0)
    .max(100)
    .default(5)
    .describe('Failures that Graft tries to mend in this repository within 24 hours.'),
});
