import {
  type CircuitBreakerPolicy,
  ConsecutiveBreaker,
  circuitBreaker,
  handleWhen,
  isBrokenCircuitError,
} from 'cockatiel';
import { GraftError, hasCode } from '../core/errors.ts';
import type { Logger } from '../core/log.ts';
import type { Metrics } from './metrics.ts';

const FAILURES_IN_A_ROW = 5;
const PAUSE_IN_BASES = 15;
const NAMES = { github: 'GitHub', model: 'The model' };

/** Pauses a service that keeps failing, then lets one call through to see whether it is back. */
export class Breaker {
  readonly #service: keyof typeof NAMES;
  readonly #policy: CircuitBreakerPolicy;
  #pausedUntil = 0;

  constructor(
    service: keyof typeof NAMES,
    { retryBaseMs, log, metrics }: { retryBaseMs: number; log: Logger; metrics: Metrics },
  ) {
    const pauseMs = PAUSE_IN_BASES * retryBaseMs;
    this.#service = service;
    this.#policy = circuitBreaker(
      handleWhen((error) => hasCode(error, `${service}-unavailable`)),
      { halfOpenAfter: pauseMs, breaker: new ConsecutiveBreaker(FAILURES_IN_A_ROW) },
    );
    metrics.breakerOpen.set({ service }, 0);
    this.#policy.onBreak(() => {
      this.#pausedUntil = Date.now() + pauseMs;
      metrics.breakerOpen.set({ service }, 1);
      log.warn({ service, pauseMs }, 'A failing service is paused');
    });
    this.#policy.onReset(() => {
      metrics.breakerOpen.set({ service }, 0);
      log.info({ service }, 'The service is back');
    });
  }

  pausedForMs(): number {
    return Math.max(0, this.#pausedUntil - Date.now());
  }

  async run<T>(call: () => Promise<T>): Promise<T> {
    try {
      return await this.#policy.execute(call);
    } catch (error) {
      if (!isBrokenCircuitError(error)) throw error;
      throw new GraftError(
        `${this.#service}-unavailable`,
        `${NAMES[this.#service]} has failed ${FAILURES_IN_A_ROW} times in a row, so calls to it are paused.`,
        "Check the service's status, then ask again.",
        { transient: true, retryAfterMs: this.pausedForMs() },
      );
    }
  }
}
