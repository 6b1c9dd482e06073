import { createHash } from 'node:crypto';
import { z } from 'zod';
import { unique } from '../core/collections.ts';

// A plan is stored in markers and travels in briefs, so a change here needs new versions of both.

const texts = z.array(z.string());

const taskSchema = z.object({
  /** What a commit cites to tick it, such as `T12.3`. */
  id: z.string(),
  name: z.string(),
  /** `auto`, `checkpoint:human-verify` and so on. Other tools have more. */
  type: z.string(),
  /** What it may create, edit or delete. Empty where the plan does not say. */
  files: texts,
  /** What must exist before it starts. */
  readFirst: texts,
  action: z.string(),
  /** A shell command. Empty where the plan gives none that can be run. */
  validation: z.string(),
  done: z.string(),
  testFirst: z.boolean(),
  requirements: texts,
  dependsOn: texts,
});
export type PlanTask = z.infer<typeof taskSchema>;

const artifactSchema = z.object({
  path: z.string(),
  provides: z.string().optional(),
  contains: texts.optional(),
  exports: texts.optional(),
  minLines: z.number().optional(),
  maxLines: z.number().optional(),
});
export type Artifact = z.infer<typeof artifactSchema>;

const keyLinkSchema = z.object({
  from: z.string(),
  to: z.string(),
  via: z.string().optional(),
  pattern: z.string().optional(),
});
export type KeyLink = z.infer<typeof keyLinkSchema>;

const mustHavesSchema = z.object({
  truths: texts,
  artifacts: z.array(artifactSchema),
  keyLinks: z.array(keyLinkSchema),
});
export type MustHaves = z.infer<typeof mustHavesSchema>;

export const decisionsSchema = z.object({
  locked: texts.describe('What people have decided. The work must follow it.'),
  discretion: texts.describe('What is left to whoever does the work.'),
  outOfScope: texts.describe('What must not be done now.'),
});
export type Decisions = z.infer<typeof decisionsSchema>;

export const NO_DECISIONS: Decisions = { locked: [], discretion: [], outOfScope: [] };

export const planSchema = z.object({
  /** Part of every task id: an issue's number, `03-01` for a plan file, `Q001` for a quick one. */
  key: z.string(),
  title: z.string(),
  goal: z.string(),
  requirements: z.array(z.object({ id: z.string(), text: z.string() })),
  tasks: z.array(taskSchema),
  mustHaves: mustHavesSchema,
  decisions: decisionsSchema,
  /** What did not fit, for the roadmap. */
  laterPhases: z.array(z.object({ name: z.string(), goal: z.string() })),
});
export type Plan = z.infer<typeof planSchema>;

export function isCheckpoint({ type }: Pick<PlanTask, 'type'>): boolean {
  return type.startsWith('checkpoint') || type === 'manual';
}

export function taskId(key: string, number: number): string {
  return `T${key}.${number}`;
}

export function taskNumber(id: string): number {
  return Number(id.slice(id.lastIndexOf('.') + 1));
}

/** The task ids in a commit message or a pull request. */
export function citedTasks(text: string): string[] {
  return unique(text.match(/(?<![\w.-])TQ?\d[\w.-]{0,60}\.\d+(?!\w|\.\d)/g) ?? []);
}

/** Changes whenever the plan does, so that an approval can be bound to it. */
export function digestOf(plan: Plan): string {
  const json = JSON.stringify(planSchema.parse(plan));
  return createHash('sha256').update(json).digest('hex');
}

/** A task with only what its source gave. */
export function taskWith(fields: Partial<PlanTask> & Pick<PlanTask, 'id' | 'name'>): PlanTask {
  return {
    type: 'auto',
    files: [],
    readFirst: [],
    action: '',
    validation: '',
    done: '',
    testFirst: false,
    requirements: [],
    dependsOn: [],
    ...fields,
  };
}

export function planWith(fields: Partial<Plan> & Pick<Plan, 'key' | 'title' | 'tasks'>): Plan {
  return {
    goal: fields.title,
    requirements: [],
    mustHaves: { truths: [], artifacts: [], keyLinks: [] },
    decisions: NO_DECISIONS,
    laterPhases: [],
    ...fields,
  };
}
