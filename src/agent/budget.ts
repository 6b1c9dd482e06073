import { GraftError } from '../core/errors.ts';
import { count } from '../core/text.ts';
import type { Usage } from './types.ts';
import { addUsage, NO_USAGE } from './usage.ts';

/** Below the size at which the SDK insists on streaming. */
const LONGEST_REPLY = 16_000;
const SHORTEST_REPLY = 1000;
const CACHE_READ_SHARE = 0.1;

/** The tokens that count against a cap. */
export function chargeFor({ inputTokens, cachedTokens, outputTokens }: Usage): number {
  return inputTokens + outputTokens + Math.ceil(cachedTokens * CACHE_READ_SHARE);
}

/** A job's token cap. Each call reserves its worst case first, so parallel tasks cannot overdraw. */
export class Budget {
  readonly #cap: number;
  readonly #running = new Set<Promise<unknown>>();
  #usage = NO_USAGE;
  #reserved = 0;

  constructor(cap: number) {
    this.#cap = cap;
  }

  usage(): Usage {
    return { ...this.#usage };
  }

  remaining(): number {
    return Math.max(0, this.#cap - chargeFor(this.#usage));
  }

  /** Whether a call of this size could be followed by a somewhat larger one. */
  allowsTwoCalls(inputTokens: number): boolean {
    return this.remaining() >= 2 * (inputTokens + 2 * SHORTEST_REPLY);
  }

  async spend<Result extends { usage: Usage }>(
    inputTokens: number,
    call: (maxOutputTokens: number) => Promise<Result>,
  ): Promise<Result> {
    const room = (): number => this.remaining() - this.#reserved - inputTokens;
    // Running calls rarely use all that they reserved.
    while (room() < LONGEST_REPLY && this.#running.size > 0) await Promise.race(this.#running);
    const maxOutputTokens = Math.min(LONGEST_REPLY, room());
    if (maxOutputTokens < SHORTEST_REPLY) throw this.#exhausted(inputTokens);

    const result = this.#hold(inputTokens + maxOutputTokens, () => call(maxOutputTokens));
    const settled: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#running.delete(settled));
    this.#running.add(settled);
    return result;
  }

  async #hold<Result extends { usage: Usage }>(
    tokens: number,
    call: () => Promise<Result>,
  ): Promise<Result> {
    this.#reserved += tokens;
    try {
      const result = await call();
      this.#usage = addUsage(this.#usage, result.usage);
      return result;
    } finally {
      this.#reserved -= tokens;
    }
  }

  #exhausted(inputTokens: number): GraftError {
    return new GraftError(
      'token-budget',
      `The next model call needs about ${count(inputTokens + SHORTEST_REPLY, 'token')}, and this job has ${this.remaining().toLocaleString('en')} left of ${this.#cap.toLocaleString('en')}.`,
      'Split the work or raise `model.maxTokensPerJob`.',
    );
  }
}
