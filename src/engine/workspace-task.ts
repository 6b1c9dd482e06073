import { z } from 'zod';
import { type Failure, GraftError } from '../core/errors.ts';
import { findingId } from '../core/finding.ts';
import type { WorkflowRun } from '../forge/types.ts';
import { listFiles } from '../git/objects.ts';
import type { Workspaces } from '../workspace/types.ts';
import type { JobContext } from './context.ts';
import { parseStored } from './job.ts';
import { requestSchema } from './request.ts';

/** The work stage has a sandbox and the model, and a token that can only read. */
export interface WorkContext extends JobContext {
  workspaces: Workspaces;
}

export interface Handover<Result> {
  result: Result;
  /** The tip of the new commits. They travel in a bundle. */
  commit?: string;
}

/** What the publish stage is given. The repository's code ran beside it: check it all again. */
export interface WorkOutcome<Result> {
  /** The last one that was saved, if the work ended early. */
  handover: Handover<Result> | undefined;
  /** Why the work did not finish. */
  failure: Failure | undefined;
}

/**
 * Work that runs the repository's code. A job dispatches it to a workflow, which runs `work` in one
 * job and `publish`, with the write token, in another.
 */
export interface TaskDefinition<Brief, Result> {
  name: string;
  /** Written by the dispatching job, so both stages can trust it. */
  brief: z.ZodType<Brief>;
  result: z.ZodType<Result>;
  /** `save` keeps progress that is published even if the work is killed afterwards. */
  work(
    context: WorkContext,
    brief: Brief,
    save: (progress: Handover<Result>) => Promise<void>,
  ): Promise<Handover<Result>>;
  publish(context: JobContext, brief: Brief, outcome: WorkOutcome<Result>): Promise<void>;
}

export type WorkspaceTask = Pick<TaskDefinition<unknown, unknown>, 'name' | 'work' | 'publish'>;

export interface TypedTask<Brief> extends WorkspaceTask {
  /** Starts the workflow. Check `hasWorkWorkflow` first where there is another way. */
  dispatch(context: JobContext, brief: Brief): Promise<{ runUrl?: string }>;
}

const DISPATCH_VERSION = 1;

/** The workflow's `request` input. Only someone with write permission can dispatch one. */
export const dispatchSchema = z.object({
  version: z.literal(DISPATCH_VERSION),
  task: z.string(),
  brief: z.unknown(),
  request: requestSchema,
});
export type Dispatch = z.infer<typeof dispatchSchema>;

/** GitHub's cap on all inputs together is 65,535 characters. */
const MAX_REQUEST_CHARACTERS = 64_000;
const ACTIVE_STATUSES = ['queued', 'in_progress', 'pending', 'waiting', 'requested'];

export function defineTask<Brief, Result>(task: TaskDefinition<Brief, Result>): TypedTask<Brief> {
  const briefOf = (brief: unknown): Brief => parseStored(task.brief, brief, `task ${task.name}`);
  return {
    name: task.name,
    dispatch: (context, brief) => dispatch(context, task.name, brief),
    work: (context, brief, save) => task.work(context, briefOf(brief), save),
    publish(context, brief, { handover, failure }) {
      const parsed = task.result.safeParse(handover?.result);
      const outcome =
        handover && parsed.success
          ? { handover: { ...handover, result: parsed.data }, failure }
          : { handover: undefined, failure: failure ?? NO_RESULT };
      return task.publish(context, briefOf(brief), outcome);
    },
  };
}

const NO_RESULT: Failure = {
  code: 'no-result',
  message: 'The job that runs the code handed over no readable result.',
  remedy: "Read that job's log in the workflow run, then ask again.",
};

export async function hasWorkWorkflow(context: JobContext): Promise<boolean> {
  const { workWorkflow } = await context.config();
  const path = `.github/workflows/${workWorkflow}`;
  return (await listFiles(context.clone.repo, context.defaultHead, [path])).length > 0;
}

async function dispatch(
  context: JobContext,
  task: string,
  brief: unknown,
): Promise<{ runUrl?: string }> {
  const { forge, repository } = context;
  const { workWorkflow } = await context.config();
  if (!(await hasWorkWorkflow(context))) {
    throw new GraftError(
      'no-work-workflow',
      `This needs to run the repository's code, and .github/workflows/${workWorkflow} is not on the default branch.`,
      'Run `graft init`, commit the workflow that it writes, and ask again.',
    );
  }
  const request = { dispatchedBy: forge.login, ...context.request, params: null };
  const payload: Dispatch = { version: DISPATCH_VERSION, task, brief, request };
  const text = JSON.stringify(payload);
  if (text.length > MAX_REQUEST_CHARACTERS) {
    throw new GraftError(
      'brief-too-large',
      'The description of this work is larger than a workflow input can hold.',
      'Split the work into smaller parts.',
    );
  }
  const group = groupOf(request.thread);
  const title = `${task} (${findingId('dispatch', request.id, task)}) ${group}`;
  if (context.attempt > 1) {
    const runs = await forge.actions.runs({ workflow: workWorkflow, limit: 50 });
    const started = runs.find((run) => run.title.endsWith(title));
    if (started) return { runUrl: started.htmlUrl };
  }
  return forge.actions.dispatch(workWorkflow, repository.defaultBranch, {
    title,
    group,
    request: text,
  });
}

/** The workflow's concurrency group, and the end of its run's title. */
function groupOf(thread: number | undefined): string {
  return thread === undefined ? 'for the repository' : `for #${thread}`;
}

/** The dispatched runs of a thread that have not ended. */
export async function activeRuns(context: JobContext, thread: number): Promise<WorkflowRun[]> {
  if (!(await hasWorkWorkflow(context))) return [];
  const { workWorkflow } = await context.config();
  const runs = await context.forge.actions.runs({ workflow: workWorkflow, limit: 100 });
  return runs.filter(
    (run) => ACTIVE_STATUSES.includes(run.status) && run.title.endsWith(groupOf(thread)),
  );
}

/** Stops a thread's slow jobs and dispatched runs, and returns how many there were. */
export async function cancelWork(context: JobContext, thread: number): Promise<number> {
  const jobs = await context.cancelSlowJobs(thread);
  const runs = await activeRuns(context, thread);
  for (const run of runs) await context.forge.actions.cancel(run.id);
  return jobs + runs.length;
}
