import type { Config } from '../config/load.ts';
import { isWorkflow } from '../core/file-kinds.ts';
import { listFiles, readTexts } from '../git/objects.ts';
import type { JobContext } from './context.ts';
import { describeWorkflow, hasStage } from './workflow-file.ts';

/** Whether this door answers an event. Both doors reach the same verdict, so only one does. */
export async function answersHere(
  context: JobContext,
  responder: Config['responder'],
  eventName: string,
): Promise<boolean> {
  // Only the App is told of clicks on its own checks.
  if (eventName === 'check_run') return true;
  if (responder !== 'auto') return responder === context.door;
  return context.door === 'action' || !(await eventsOfTheAction(context)).includes(eventName);
}

async function eventsOfTheAction({ clone, defaultHead }: JobContext): Promise<string[]> {
  const entries = await listFiles(clone.repo, defaultHead, ['.github/workflows']);
  const paths = entries.map((entry) => entry.path).filter(isWorkflow);
  const texts = await readTexts(clone.repo, defaultHead, paths);
  return [...texts]
    .filter(([, text]) => text.includes('/action'))
    .map(([path, text]) => describeWorkflow(path, text))
    .filter((workflow) => hasStage(workflow, 'event'))
    .flatMap(({ events }) => events.map((name) => name.replace(/_target$/, '')));
}
