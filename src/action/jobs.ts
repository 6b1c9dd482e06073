import { CAPABILITIES } from '../capabilities.ts';
import { explain, type Failure, toFailure } from '../core/errors.ts';
import type { DoorServices } from '../engine/context.ts';
import { Engine } from '../engine/engine.ts';
import type { JobRequest } from '../engine/request.ts';
import { unlessCancelled } from './cancel.ts';
import { say } from './log.ts';
import { type Try, withRetries } from './retry.ts';
import { type Connected, servicesOf } from './step.ts';

export const engine = new Engine(CAPABILITIES);

/** For telling people of a failure, which cancelling must not stop. Its follow-ups inherit it. */
const NEVER_CANCELLED = new AbortController().signal;

interface Waiting {
  request: JobRequest;
  signal: AbortSignal;
}

/** The Action's queue: jobs and their follow-ups, one at a time, quick ones first. */
export class Jobs {
  readonly #step: Connected;
  readonly #waiting: Waiting[] = [];
  readonly #seen = new Set<string>();

  constructor(step: Connected) {
    this.#step = step;
  }

  submit(request: JobRequest, signal = this.#step.signal): void {
    if (this.#seen.has(request.id)) return;
    this.#seen.add(request.id);
    this.#waiting.push({ request, signal });
  }

  /** One job's failure fails the step, but does not keep the others from running. */
  async drain(): Promise<void> {
    for (let next = this.#next(); next; next = this.#next()) await this.#run(next);
  }

  /** Retries `work` while its errors are transient. After that, `giveUp` tells people. */
  async perform(
    work: (services: DoorServices) => Promise<void>,
    giveUp: (services: DoorServices, failure: Failure) => Promise<void>,
    signal = this.#step.signal,
  ): Promise<void> {
    try {
      await unlessCancelled(signal, () =>
        withRetries((attempt) => work(this.#services(attempt, signal)), signal),
      );
    } catch (error) {
      const failure = toFailure(error);
      this.#step.results.fail(failure);
      // The work came first, so this is never a first attempt.
      const tell = ({ number, isLast }: Try): Promise<void> =>
        giveUp(this.#services({ number: number + 1, isLast }, NEVER_CANCELLED), failure);
      await withRetries(tell).catch((cause: unknown) =>
        say(`The failure could not be posted. ${explain(cause)}`),
      );
    }
  }

  #run({ request, signal }: Waiting): Promise<void> {
    say(`Running ${request.job}.`);
    return this.perform(
      async (services) => {
        const outcome = await engine.run(request, services);
        if (outcome === 'left-to-other-door') say('The configuration leaves this to the App.');
        else this.#step.results.noteJob();
      },
      (services, failure) => engine.giveUp(request, services, failure),
      signal,
    );
  }

  #services(attempt: Try, signal: AbortSignal): DoorServices {
    return servicesOf({ ...this.#step, signal }, attempt, (request) =>
      this.submit(request, signal),
    );
  }

  #next(): Waiting | undefined {
    const quick = this.#waiting.findIndex(({ request }) => engine.laneOf(request) === 'quick');
    return this.#waiting.splice(Math.max(0, quick), 1)[0];
  }
}
