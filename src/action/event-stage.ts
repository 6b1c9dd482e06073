import type { ForgeEvent } from '../forge/events.ts';
import { toForgeEvent } from '../github/events.ts';
import { engine, Jobs } from './jobs.ts';
import { say } from './log.ts';
import type { Connected } from './step.ts';

/** Answers the event that started the workflow. */
export async function answerEvent(step: Connected): Promise<void> {
  const event = eventOf(step);
  const requests = event ? engine.route(event) : [];
  if (requests.length === 0) return say(`This ${step.runner.eventName} event calls for nothing.`);
  if (step.forge.readOnly) say("The token can only read, so the results go to the job's summary.");
  const jobs = new Jobs(step);
  for (const request of requests) jobs.submit(request);
  await jobs.drain();
}

function eventOf({ runner, repository }: Connected): ForgeEvent | undefined {
  const { eventName: name, eventId: id, payload } = runner;
  // No webhook is behind a schedule, so its payload need not describe the repository.
  if (name === 'schedule') return { kind: 'schedule', id, name, repository, sender: undefined };
  return toForgeEvent(name, id, payload);
}
