import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'yaml';
import { z } from 'zod';
import { unique } from '../core/collections.ts';
import { isWorkflow } from '../core/file-kinds.ts';
import { readerOf } from './files.ts';

export const WORKFLOWS_FOLDER = '.github/workflows';

/** A workflow of the checkout, as far as setting Graft up needs to know it. */
export interface WorkflowFile {
  path: string;
  /** False when it is not a workflow that GitHub could run. Its lists are then empty. */
  readable: boolean;
  /** What `workflow_run` knows it by. */
  name: string;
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
  name: z.coerce.string().optional(),
  on: triggersSchema,
  jobs: z.record(z.string(), z.object({ steps: z.array(stepSchema).default([]) })),
});

export async function readWorkflows(checkout: string): Promise<WorkflowFile[]> {
  const files = await readdir(join(checkout, WORKFLOWS_FOLDER)).catch(() => []);
  const paths = files.map((file) => `${WORKFLOWS_FOLDER}/${file}`).filter(isWorkflow);
  const read = readerOf(checkout);
  return Promise.all(paths.sort().map(async (path) => describe(path, (await read(path)) ?? '')));
}

export function ciNamesOf(workflows: readonly WorkflowFile[]): string[] {
  return unique(workflows.filter(({ isCi }) => isCi).map(({ name }) => name));
}

/** `workflow_run` reads names as patterns. */
export function asLiteralPattern(name: string): string {
  return name.replace(/[*+?![\]\\]/g, '\\$&');
}

function describe(path: string, text: string): WorkflowFile {
  let workflow: z.infer<typeof workflowSchema>;
  try {
    workflow = workflowSchema.parse(parse(text, { logLevel: 'error' }));
  } catch {
    return { path, readable: false, name: path, isCi: false, watches: [], graftSteps: [] };
  }
  const graftSteps = Object.values(workflow.jobs)
    .flatMap((job) => job.steps)
    .filter(isGraftStep)
    .map((step) => ({ uses: step.uses ?? '', stage: String(step.with?.stage ?? 'event') }));
  return {
    path,
    readable: true,
    name: workflow.name ?? path,
    isCi: graftSteps.length === 0 && testsCode(workflow.on),
    watches:
      z.object({ workflows: names }).safeParse(workflow.on.workflow_run).data?.workflows ?? [],
    graftSteps,
  };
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
