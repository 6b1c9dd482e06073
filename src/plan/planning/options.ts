import { z } from 'zod';
import type { Config } from '../../config/load.ts';

/** The flags of `plan` and `quick`, the same in a comment and on the command line. */
export const planFlagsSchema = z.object({
  discuss: z.boolean().optional(),
  research: z.boolean().optional(),
  skipResearch: z.boolean().optional(),
  skipVerify: z.boolean().optional(),
  validate: z.boolean().optional(),
  full: z.boolean().optional(),
  gaps: z.boolean().optional(),
  checklist: z.boolean().optional(),
  subIssues: z.boolean().optional(),
});
export type PlanFlags = z.infer<typeof planFlagsSchema>;

export interface Steps {
  /** `once` keeps what an earlier round found. */
  research: 'again' | 'once' | 'never';
  discuss: 'always' | 'if-vague' | 'never';
  review: boolean;
  maxTasks: number;
  maxFilesPerTask: number;
}

const QUICK_TASKS = 3;

export function planSteps(flags: PlanFlags, { plan: settings }: Config): Steps {
  const research = settings.research && !flags.skipResearch && !flags.gaps ? 'once' : 'never';
  return {
    research: flags.research ? 'again' : research,
    discuss: flags.discuss ? 'always' : 'if-vague',
    review: settings.review && !flags.skipVerify,
    maxTasks: settings.maxTasks,
    maxFilesPerTask: settings.maxFilesPerTask,
  };
}

export function quickSteps(flags: PlanFlags, { plan: settings }: Config): Steps {
  return {
    research: flags.research || flags.full ? 'once' : 'never',
    discuss: flags.discuss || flags.full ? 'always' : 'never',
    review: isValidated(flags),
    maxTasks: QUICK_TASKS,
    maxFilesPerTask: settings.maxFilesPerTask,
  };
}

/** Whether quick work gets the plan's reviewer and the verifier. */
export function isValidated(flags: PlanFlags): boolean {
  return Boolean(flags.validate || flags.full);
}
