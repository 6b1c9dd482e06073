import { type Failure, GraftError, toFailure } from '../core/errors.ts';
import type { Queue } from './queue.ts';
import type { Claim, QueueLane } from './types.ts';

export interface Attempt extends Claim {
  signal: AbortSignal;
  /** A transient error will end the job instead of leading to another attempt. */
  lastAttempt: boolean;
}

export interface JobHandler {
  /** Returns a word for the outcome. */
  run(attempt: Attempt): Promise<string>;
  /** Tells people that the job failed for good. After a transient error it is tried again. */
  giveUp(attempt: Attempt, failure: Failure): Promise<void>;
}

export interface AttemptResult {
  /** The handler's word, or `retry`, `interrupted`, `cancelled`, `failed`, `untold`, `dropped`. */
  outcome: string;
  error?: unknown;
  retryInMs?: number;
}

export interface AttemptTools {
  queue: Queue;
  handler: JobHandler;
  retryBaseMs: number;
  /** Aborted when the job is cancelled. */
  cancelled: AbortSignal;
  /** Aborted when this process must let go of the job. */
  interrupted: AbortSignal;
}

/** A slow job pays for the model on each attempt, so it has fewer. */
const ATTEMPTS: Record<QueueLane, number> = { quick: 12, slow: 6, chore: 6 };
/** Waiting out a rate limit is no fault of the job's, but it cannot go on for ever. */
const ATTEMPTS_WITH_WAITS = 30;
/** About five hours: until people are told, a check may stay pending. */
const ATTEMPTS_TO_TELL = 40;
const LONGEST_BACKOFF_IN_BASES = 600;
const MOST_CRASHES = 10;

const CRASHED: Failure = {
  code: 'crashed',
  message: `The App's process died ${MOST_CRASHES} times while it held this job.`,
  remedy: "Look at the App's log and its memory limit, then ask again.",
};

/** Makes one attempt at a claimed job, and settles it in the queue. */
export async function makeAttempt(claim: Claim, tools: AttemptTools): Promise<AttemptResult> {
  const { queue, handler, cancelled, interrupted } = tools;
  if (claim.failure || claim.payload === undefined) return tell(claim, tools);
  if (claim.crashes >= MOST_CRASHES) return tell(await queue.condemn(claim, CRASHED), tools);

  const lastAttempt =
    claim.faults + 1 >= ATTEMPTS[claim.lane] || claim.ticket.retryCount + 1 >= ATTEMPTS_WITH_WAITS;
  const signal = AbortSignal.any([cancelled, interrupted]);
  let outcome: string;
  try {
    outcome = await handler.run({ ...claim, signal, lastAttempt });
  } catch (thrown) {
    if (interrupted.aborted) return letGo(claim, queue);
    const error = cancelled.aborted ? cancelled.reason : thrown;
    if (mayPass(error) && !lastAttempt) {
      const faults = claim.faults + (error.code === 'github-rate-limited' ? 0 : 1);
      return retry({ ...claim, faults }, error, tools);
    }
    return { error, ...(await tell(await queue.condemn(claim, toFailure(error)), tools)) };
  }
  await queue.finish(claim, 'done');
  return { outcome };
}

async function tell(claim: Claim, tools: AttemptTools): Promise<AttemptResult> {
  const { queue, handler, interrupted } = tools;
  const { failure } = claim;
  if (!failure || claim.payload === undefined || claim.crashes >= 2 * MOST_CRASHES) {
    await queue.finish(claim, 'done');
    return { outcome: 'dropped' };
  }
  const lastAttempt = claim.faults + 1 >= ATTEMPTS_TO_TELL;
  const wasCancelled = failure.code === 'cancelled';
  let result: AttemptResult = { outcome: wasCancelled ? 'cancelled' : 'failed' };
  try {
    await handler.giveUp({ ...claim, signal: interrupted, lastAttempt }, failure);
  } catch (error) {
    if (interrupted.aborted) return letGo(claim, queue);
    if (mayPass(error) && !lastAttempt) {
      return retry({ ...claim, faults: claim.faults + 1 }, error, tools);
    }
    result = { outcome: 'untold', error };
  }
  await queue.finish(claim, wasCancelled ? 'done' : 'failed');
  return result;
}

async function retry(claim: Claim, error: GraftError, tools: AttemptTools): Promise<AttemptResult> {
  const bases = Math.min(2 ** claim.ticket.retryCount, LONGEST_BACKOFF_IN_BASES);
  const backoff = bases * tools.retryBaseMs * (0.75 + Math.random() / 2);
  const delayMs = Math.ceil(Math.max(backoff, error.retryAfterMs ?? 0));
  await tools.queue.putBack(claim, delayMs);
  return { outcome: 'retry', error, retryInMs: delayMs };
}

async function letGo(claim: Claim, queue: Queue): Promise<AttemptResult> {
  await queue.putBack(claim, 0);
  return { outcome: 'interrupted' };
}

function mayPass(error: unknown): error is GraftError {
  return error instanceof GraftError && error.transient;
}
