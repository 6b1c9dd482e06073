import { sections } from '../core/markdown.ts';
import { baseContext, openContext } from '../engine/context.ts';
import { renderFailure, reply } from '../engine/reply.ts';
import { receiveHandover } from './handover.ts';
import type { TaskInputs } from './inputs.ts';
import { engine, Jobs } from './jobs.ts';
import type { Connected } from './step.ts';

/** Holds the write token, and so runs none of the repository's code. */
export async function publishWork(
  step: Connected,
  { dispatch, handoverFolder }: TaskInputs,
): Promise<void> {
  const request = { ...dispatch.request, repository: step.repository };
  const jobs = new Jobs(step);
  await jobs.perform(
    async (services) => {
      const task = engine.task(dispatch.task);
      const { context } = await openContext(request, services);
      const outcome = await receiveHandover(handoverFolder, request.id, step.clone);
      await task.publish(context, dispatch.brief, outcome);
      step.results.noteJob();
      if (outcome.failure) step.results.fail(outcome.failure);
    },
    (services, failure) =>
      reply(
        baseContext(request, services),
        sections('**Graft could not publish its work.**', renderFailure(failure)),
      ),
  );
  await jobs.drain();
}
