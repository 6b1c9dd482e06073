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

/** The Action's queue: jobs and their follow-ups, one at a time, quick ones first. */
export class Jobs {
  readonly #step: Connected;
  readonly #waiting: JobRequest[] = [];
  readonly #seen = new Set<string>();

  constructor(step: Connected) {
    this.#step = step;
  }

  submit(request: JobRequest): void {
    if (this.#seen.has(request.id)) return;
    this.#seen.add(request.id);
    this.#waiting.push(request);
  }

  /** One job's failure fails the step, but does not keep the others from running. */
  async drain(): Promise<void> {
    for (let request = this.#next(); request; request = this.#next()) {
      const current = request;
      say(`Running ${current.job}.`);
      await this.perform(
        async (services) => {
          const outcome = await engine.run(current, services);
          if (outcome === 'left-to-other-door') say('The configuration leaves this to the App.');
          else this.#step.results.noteJob();
        },
        (services, failure) => engine.giveUp(current, services, failure),
      );
    }
  }

  /** Retries `work` while its errors are transient. After that, `giveUp` tells people. */
  async perform(
    work: (services: DoorServices) => Promise<void>,
    giveUp: (services: DoorServices, failure: Failure) => Promise<void>,
  ): Promise<void> {
    const { signal, results } = this.#step;
    try {
      await unlessCancelled(signal, () =>
        withRetries((attempt) => work(this.#services(attempt)), signal),
      );
    } catch (error) {
      const failure = toFailure(error);
      results.fail(failure);
      // The work came first, so this is never a first attempt; and cancelling must not stop it.
      const tell = ({ number, isLast }: Try): Promise<void> => {
        const services = this.#services({ number: number + 1, isLast });
        return giveUp({ ...services, signal: new AbortController().signal }, failure);
      };
      await withRetries(tell).catch((cause: unknown) =>
        say(`The failure could not be posted. ${explain(cause)}`),
      );
    }
  }

  #services(attempt: Try): DoorServices {
    return servicesOf(this.#step, attempt, (request) => this.submit(request));
  }

  #next(): JobRequest | undefined {
    const quick = this.#waiting.findIndex((request) => engine.laneOf(request) === 'quick');
    return this.#waiting.splice(Math.max(0, quick), 1)[0];
  }
}
