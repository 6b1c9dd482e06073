import { type Failure, GraftError } from '../core/errors.ts';
import { sections } from '../core/markdown.ts';
import type { ForgeEvent } from '../forge/events.ts';
import { mayRun, renderRefusal } from './access.ts';
import type { Capability } from './capability.ts';
import { baseContext, type DoorServices, openContext } from './context.ts';
import { sayJob } from './help.ts';
import type { Job, Lane } from './job.ts';
import { renderFailure, reply } from './reply.ts';
import type { JobRequest } from './request.ts';
import { answersHere } from './responder.ts';
import { routeEvent } from './route.ts';
import type { WorkspaceTask } from './workspace-task.ts';

export type JobOutcome = 'done' | 'refused' | 'left-to-other-door';

/** What the App and the Action share: events become requests, and requests are run. */
export class Engine {
  readonly #capabilities: readonly Capability[];
  readonly #jobs: readonly Job[];

  constructor(capabilities: readonly Capability[]) {
    this.#capabilities = capabilities;
    this.#jobs = [sayJob, ...capabilities.flatMap((capability) => capability.jobs)];
  }

  route(event: ForgeEvent): JobRequest[] {
    return routeEvent(this.#capabilities, event);
  }

  laneOf(request: JobRequest): Lane {
    return named(this.#jobs, request.job).lane;
  }

  /** Throws what the job throws. The door retries a transient error, and otherwise gives up. */
  async run(request: JobRequest, services: DoorServices): Promise<JobOutcome> {
    const job = named(this.#jobs, request.job);
    const { context, settings } = await openContext(request, services);
    if (request.event && !(await answersHere(context, settings.responder, request.event))) {
      return 'left-to-other-door';
    }
    if (!(await mayRun(services.forge, request, job.access))) {
      await reply(context, renderRefusal(job.access));
      return 'refused';
    }
    await job.run(context, request.params);
    return 'done';
  }

  /** Tells people that a job has failed for good, or was cancelled (code `cancelled`). */
  async giveUp(request: JobRequest, services: DoorServices, failure: Failure): Promise<void> {
    const job = this.#jobs.find(({ name }) => name === request.job);
    const context = await openContext(request, services).then(
      (opened) => opened.context,
      () => baseContext(request, services),
    );
    if (job?.onFailure) return job.onFailure(context, request.params, failure);
    if (request.askedBy && failure.code !== 'cancelled') {
      await reply(context, sections('**Graft could not do that.**', renderFailure(failure)));
    }
  }

  task(name: string): WorkspaceTask {
    return named(
      this.#capabilities.flatMap((capability) => capability.tasks ?? []),
      name,
    );
  }
}

function named<T extends { name: string }>(candidates: readonly T[], name: string): T {
  const found = candidates.find((candidate) => candidate.name === name);
  if (found) return found;
  throw new GraftError(
    'unknown-job',
    `This release of Graft has no job ${JSON.stringify(name)}.`,
    'Run the same release in every process, and in the Action.',
  );
}
