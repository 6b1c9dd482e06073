import { z } from 'zod';
import type { Agent } from '../../agent/types.ts';
import type { Config } from '../../config/load.ts';
import { GraftError } from '../../core/errors.ts';
import type { Progress } from '../../core/log.ts';
import type { Identity } from '../../git/commits.ts';
import type { Repository } from '../../git/repository.ts';
import type { Workspaces } from '../../workspace/types.ts';
import { type Plan, planSchema } from '../plan.ts';

/** What carrying out a plan needs, the same from every door. */
export interface Crew {
  repo: Repository;
  /** What the work will land on. Its rule files count, and its commits are not the branch's. */
  base: string;
  config: Config;
  agent: Agent;
  workspaces: Workspaces;
  author: Identity;
  progress?: Progress;
  signal?: AbortSignal;
}

/** Enough to read what has been done, with no model and no workspace. */
export type Start = Pick<Crew, 'repo' | 'base'>;

/** A maintainer's words for one task, or for all where `task` is absent. */
const guidanceSchema = z.object({
  task: z.string().optional(),
  question: z.string().optional(),
  text: z.string(),
});
export type Guidance = z.infer<typeof guidanceSchema>;

export const assignmentSchema = z.object({
  plan: planSchema,
  /** The branch's last commit. The tasks that its commits cite are done. */
  tip: z.string(),
  doneElsewhere: z.array(z.string()),
  /** Tasks that have stopped, and wait for a person. */
  skip: z.array(z.string()),
  /** Checkpoints that are passed, and tasks that may depart from the plan. */
  allow: z.array(z.string()),
  guidance: z.array(guidanceSchema),
});
export type Assignment = z.infer<typeof assignmentSchema>;

export function freshAssignment(plan: Plan, tip: string): Assignment {
  return { plan, tip, doneElsewhere: [], skip: [], allow: [], guidance: [] };
}

export const stopSchema = z.object({
  task: z.string(),
  reason: z.enum(['checkpoint', 'needs-context', 'blocked', 'departure', 'repeated-failure']),
  message: z.string().max(4000),
  /** Of the command that failed. */
  output: z.string().max(4000).optional(),
});
export type Stop = z.infer<typeof stopSchema>;

/** How far a run has come. */
export interface Advance {
  tip: string;
  stops: Stop[];
}

/** Why a task's work is not accepted yet. */
export interface Fault {
  /** Equal for two faults that are the same problem. */
  key: string;
  message: string;
  output?: string;
  /** A maintainer may let it pass. */
  permittable?: boolean;
}

export function noModel(work: string): GraftError {
  return new GraftError(
    'no-model',
    `${work} needs a model, and there is none.`,
    'Set ANTHROPIC_API_KEY, and leave `model.enabled` on.',
  );
}
