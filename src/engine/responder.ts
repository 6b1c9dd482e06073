import { parse } from 'yaml';
import { z } from 'zod';
import type { Config } from '../config/load.ts';
import { isWorkflow } from '../core/file-kinds.ts';
import { listFiles, readTexts } from '../git/objects.ts';
import type { JobContext } from './context.ts';

const GRAFT_ACTION = /^[\w.-]+\/[\w.-]*graft[\w.-]*\/action@/i;
/** Only the App is told of clicks on its own checks. */
const APP_ONLY_EVENTS = ['check_run', 'check_suite'];

const stepSchema = z.object({
  uses: z.string().optional(),
  with: z.object({ stage: z.unknown().optional() }).nullish(),
});
const workflowSchema = z.object({
  on: z.union([z.string(), z.array(z.string()), z.record(z.string(), z.unknown())]),
  jobs: z.record(z.string(), z.object({ steps: z.array(stepSchema).optional() })),
});

/** Whether this door answers an event. Both doors reach the same verdict, so only one does. */
export async function answersHere(
  context: JobContext,
  responder: Config['responder'],
  eventName: string,
): Promise<boolean> {
  if (APP_ONLY_EVENTS.includes(eventName)) return true;
  if (responder !== 'auto') return responder === context.door;
  return context.door === 'action' || !(await eventsOfTheAction(context)).includes(eventName);
}

async function eventsOfTheAction({ clone, defaultHead }: JobContext): Promise<string[]> {
  const entries = await listFiles(clone.repo, defaultHead, ['.github/workflows']);
  const paths = entries.map((entry) => entry.path).filter(isWorkflow);
  const texts = await readTexts(clone.repo, defaultHead, paths);
  return [...texts.values()].filter((text) => /graft/i.test(text)).flatMap(eventsAnsweredBy);
}

function eventsAnsweredBy(text: string): string[] {
  let workflow: z.infer<typeof workflowSchema>;
  try {
    workflow = workflowSchema.parse(parse(text, { logLevel: 'error' }));
  } catch {
    // GitHub will not run a workflow that cannot be read, so it answers nothing.
    return [];
  }
  const answers = Object.values(workflow.jobs)
    .flatMap((job) => job.steps ?? [])
    .some(
      (step) => GRAFT_ACTION.test(step.uses ?? '') && (step.with?.stage ?? 'event') === 'event',
    );
  if (!answers) return [];
  const { on } = workflow;
  const events = typeof on === 'string' || Array.isArray(on) ? [on].flat() : Object.keys(on);
  return events.map((name) => name.replace(/_target$/, ''));
}
