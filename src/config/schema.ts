import { z } from 'zod';
import { globs } from './fields.ts';
import { adoptSection } from './sections/adopt.ts';
import { auditSection } from './sections/audit.ts';
import { healSection } from './sections/heal.ts';
import { modelSection } from './sections/model.ts';
import { planSection } from './sections/plan.ts';
import { regressSection } from './sections/regress.ts';
import { reviewSection } from './sections/review.ts';
import { syncSection } from './sections/sync.ts';
import { workspaceSection } from './sections/workspace.ts';

/** The one source of validation, of the JSON Schema and of the reference page. */
export const configSchema = z.strictObject({
  version: z.literal(1).default(1).describe('The version of this format.'),
  responder: z
    .enum(['auto', 'app', 'action'])
    .default('auto')
    .describe(
      'Which door answers when both are installed. With `auto` the App leaves to the Action the events that its workflow listens to.',
    ),
  botLogins: z
    .array(z.string().min(1))
    .default([])
    .describe(
      "Other accounts that Graft posts as, such as `my-graft[bot]`, so that the Action trusts the App's comments.",
    ),
  workWorkflow: z
    .string()
    .regex(/^[\w.-]+\.ya?ml$/, 'Expected the name of a file in .github/workflows')
    .default('graft-work.yml')
    .describe("The workflow that Graft dispatches for work that runs the repository's code."),
  protectedPaths: globs
    .default([])
    .describe('Paths that a contribution is blocked for changing, and that Graft never edits.'),
  ruleFiles: z
    .array(z.string().min(1))
    .default(['AGENTS.md', 'CLAUDE.md', 'CONTRIBUTING.md'])
    .describe('Names of the files, at any depth, that hold the rules for the code below them.'),
  model: modelSection.prefault({}).describe('Which models are used, and how much.'),
  workspace: workspaceSection.prefault({}).describe("How the repository's code is run."),
  review: reviewSection.prefault({}).describe('The review of a contribution.'),
  regress: regressSection.prefault({}).describe('The check for silently undone work.'),
  adopt: adoptSection.prefault({}).describe('Landing a contribution on a fresh branch.'),
  sync: syncSection.prefault({}).describe('Keeping a staging branch and mirrors up to date.'),
  heal: healSection.prefault({}).describe('Diagnosing and mending failing CI.'),
  plan: planSection.prefault({}).describe('Planning issues and carrying plans out.'),
  audit: auditSection.prefault({}).describe('Scheduled audits.'),
});

export type Config = z.infer<typeof configSchema>;
