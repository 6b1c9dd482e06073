import { parse } from 'yaml';
import { z } from 'zod';

/** What Graft needs to know of one of a repository's workflows. */
export interface WorkflowFile {
  path: string;
  /** False when it is not a workflow that GitHub could run. Its lists are then empty. */
  readable: boolean;
  /** What `workflow_run` knows it by. */
  name: string;
  events: string[];
  /** It tests pushes or pull requests. */
  isCi: boolean;
  /** The names in its own `workflow_run` trigger. */
  watches: string[];
  graftSteps: Array<{ uses: string; stage: string }>;
}

const stepSchema = z.object({
  uses: z.string().optional(),
  with: z.record(z.string(), z.unknown()).nullish(),
});
const names = z.union([z.string(), z.array(z.string())]).transform((value) => [value].flat());
const triggersSchema = z.union([
  names.transform((events) => Object.fromEntries(events.map((event) => [event, null]))),
  z.record(z.string(), z.unknown()),
]);
const workflowSchema = z.object({
  // A name in a legacy code page cannot be told, and a wrong one would match no run.
  name: z.coerce
    .string()
    .refine((name) => !name.includes('\uFFFD'))
    .nullish(),
  on: triggersSchema,
  jobs: z.record(z.string(), z.object({ steps: z.array(stepSchema).default([]) })),
});

export function describeWorkflow(path: string, text: string): WorkflowFile {
  let workflow: z.infer<typeof workflowSchema>;
  try {
    workflow = workflowSchema.parse(parse(text, { logLevel: 'error' }));
  } catch {
    return {
      path,
      readable: false,
      name: path,
      events: [],
      isCi: false,
      watches: [],
      graftSteps: [],
    };
  }
  const graftSteps = Object.values(workflow.jobs)
    .flatMap((job) => job.steps)
    .filter(isGraftStep)
    .map((step) => ({ uses: step.uses ?? '', stage: String(step.with?.stage ?? 'event') }));
  return {
    path,
    readable: true,
    name: workflow.name || path,
    events: Object.keys(workflow.on),
    isCi: graftSteps.length === 0 && testsCode(workflow.on),
    watches:
      z.object({ workflows: names }).safeParse(workflow.on.workflow_run).data?.workflows ?? [],
    graftSteps,
  };
}

export function hasStage(
  { graftSteps }: WorkflowFile,
  stage: 'event' | 'work' | 'publish',
): boolean {
  return graftSteps.some((step) => step.stage === stage);
}

/** A copy of Graft under another name still has its Action in `action/`, and Graft's inputs. */
function isGraftStep({ uses = '', with: inputs }: z.infer<typeof stepSchema>): boolean {
  const hasOwnInput = ['anthropic-api-key', 'handover'].some((name) => name in (inputs ?? {}));
  return /\/action(@|$)/.test(uses) && (/graft/i.test(uses) || hasOwnInput);
}

function testsCode(on: Record<string, unknown>): boolean {
  const push = Object.keys(on.push ?? {});
  const onlyTags = push.includes('tags') && !push.some((filter) => filter.startsWith('branches'));
  return 'pull_request' in on || 'merge_group' in on || ('push' in on && !onlyTags);
}
