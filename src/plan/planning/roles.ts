import { z } from 'zod';
import type { Role } from '../../agent/types.ts';
import { decisionsSchema } from '../plan.ts';
import { promptFile, READ_TOOLS } from '../prompting.ts';
import { draftSchema, type PlanDraft } from './draft.ts';

const researchSchema = z.object({
  files: z.array(z.object({ path: z.string(), why: z.string() })).max(30),
  notes: z.array(z.string()).max(30).describe('Patterns, helpers, earlier decisions and risks.'),
});

export const researcher: Role<z.infer<typeof researchSchema>> = {
  name: 'researcher',
  weight: 'standard',
  prompt: promptFile('researcher'),
  keyRules: ['Name only files that you have seen.'],
  tools: READ_TOOLS,
  report: researchSchema,
};

const interviewSchema = z.object({
  questions: z.array(z.string()).max(5).describe('Empty when the request is clear enough.'),
  decisions: decisionsSchema,
});

export const interviewer: Role<z.infer<typeof interviewSchema>> = {
  name: 'interviewer',
  weight: 'standard',
  prompt: promptFile('interviewer'),
  keyRules: ['Ask only what changes the result.', 'Lock only what a person has said.'],
  tools: READ_TOOLS,
  report: interviewSchema,
};

export const planner: Role<PlanDraft> = {
  name: 'planner',
  weight: 'heavy',
  prompt: promptFile('planner'),
  keyRules: [
    'Each task is one logical change, and can be understood alone.',
    'Each task names all its files and a command that proves it.',
    'Follow every locked decision, and plan nothing that is out of scope.',
  ],
  tools: READ_TOOLS,
  report: draftSchema,
};

const planReviewSchema = z.object({
  findings: z
    .array(z.object({ severity: z.enum(['must', 'should']), message: z.string(), fix: z.string() }))
    .max(15),
});

export const planReviewer: Role<z.infer<typeof planReviewSchema>> = {
  name: 'plan-reviewer',
  weight: 'standard',
  prompt: promptFile('plan-reviewer'),
  keyRules: ['Judge whether the plan reaches its goal, not how it is worded.'],
  tools: READ_TOOLS,
  report: planReviewSchema,
};
