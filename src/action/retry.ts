import { setTimeout as sleep } from 'node:timers/promises';
import { GraftError } from '../core/errors.ts';
import { say } from './log.ts';

const MAX_TRIES = 4;
/** A runner that waits is paid for. Past this the step fails, and can be run again later. */
const MAX_WAIT_MS = 10 * 60_000;
const BASE_WAIT_MS = Number(process.env.GRAFT_RETRY_BASE_MS) || 3000;

export interface Try {
  /** Counts from 1. */
  number: number;
  isLast: boolean;
}

/** Repeats work that fails with a transient error, after as long as the service asked for. */
export async function withRetries<T>(
  work: (attempt: Try) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  for (let number = 1; ; number++) {
    const isLast = number === MAX_TRIES;
    try {
      return await work({ number, isLast });
    } catch (error) {
      if (isLast || !(error instanceof GraftError && error.transient)) throw error;
      const waitMs = Math.max(error.retryAfterMs ?? 0, BASE_WAIT_MS * 3 ** (number - 1));
      if (waitMs > MAX_WAIT_MS) throw error;
      say(`${error.message} Trying again in ${Math.ceil(waitMs / 1000)} s.`);
      await sleep(waitMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}
