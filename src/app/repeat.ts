import { ExponentialBackoff, handleWhen, retry } from 'cockatiel';
import { GraftError } from '../core/errors.ts';

/** Repeats a call that changes nothing, so that one hiccup does not cost a job its attempt. */
export function repeatRead<T>(read: () => Promise<T>, retryBaseMs: number): Promise<T> {
  const isHiccup = (error: Error): boolean =>
    error instanceof GraftError && error.transient && error.retryAfterMs === undefined;
  const backoff = new ExponentialBackoff({ initialDelay: retryBaseMs / 4 });
  return retry(handleWhen(isHiccup), { maxAttempts: 2, backoff }).execute(read);
}
