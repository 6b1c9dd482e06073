import { createHash } from 'node:crypto';
import { ApiError, type Reply } from './http.ts';

export type Failure = number | 'rate-limit' | 'secondary-rate-limit' | 'drop';

export interface Fault {
  /** A route's name, or a pattern for `METHOD /path`. Git's requests match only a pattern. */
  route?: string | RegExp;
  /** Limits the fault to one repository's requests. */
  repository?: string;
  fail: Failure;
  /** `after` lets the request take effect and then loses the answer. */
  when?: 'before' | 'after';
  times?: number;
  /** How long a rate limit tells the client to wait. */
  seconds?: number;
}

export interface RandomFaults {
  rate: number;
  seed: number;
  failures?: readonly Failure[];
  /** Whether git's requests fail too. */
  git?: boolean;
}

export interface FaultTarget {
  method: string;
  path: string;
  route: string | undefined;
  repository: string | undefined;
}

export const GIT_ROUTE = 'git';
const MIXED_FAILURES: readonly Failure[] = [500, 502, 503, 'drop', 'secondary-rate-limit'];

export class Faults {
  #planned: Array<Fault & { times: number }> = [];
  #random: (RandomFaults & { next(): number }) | undefined;

  add(fault: Fault): void {
    this.#planned.push({ times: 1, ...fault });
  }

  random(options: RandomFaults): void {
    this.#random = { ...options, next: seededRandom(options.seed) };
  }

  clear(): void {
    this.#planned = [];
    this.#random = undefined;
  }

  /** The fault that strikes this request, if any. */
  take(target: FaultTarget): Fault | undefined {
    const planned = this.#planned.find((fault) => fault.times > 0 && strikes(fault, target));
    if (!planned) return this.#draw(target);
    planned.times--;
    return planned;
  }

  #draw(target: FaultTarget): Fault | undefined {
    if (!this.#random) return undefined;
    const { next, rate, failures = MIXED_FAILURES, git = false } = this.#random;
    if ((target.route === GIT_ROUTE && !git) || next() >= rate) return undefined;
    const fail = failures[Math.floor(next() * failures.length)] ?? 500;
    // A request that is rate-limited never takes effect.
    const mayTakeEffect = fail === 'drop' || typeof fail === 'number';
    if (mayTakeEffect) return { fail, when: next() < 0.5 ? 'after' : 'before' };
    // Git would take the API's 403 for a denial.
    return { fail: target.route === GIT_ROUTE ? 429 : fail };
  }
}

function strikes({ route, repository }: Fault, target: FaultTarget): boolean {
  if (repository !== undefined && repository !== target.repository) return false;
  if (route instanceof RegExp) return route.test(`${target.method} ${target.path}`);
  return route === undefined ? target.route !== GIT_ROUTE : route === target.route;
}

/** Undefined where the connection is dropped. */
export function faultReply({ fail, seconds = 1 }: Fault): Reply | undefined {
  if (fail === 'drop') return undefined;
  if (fail === 'rate-limit') {
    const reset = String(Math.ceil(Date.now() / 1000) + seconds);
    return {
      ...new ApiError(403, 'API rate limit exceeded for installation.').reply,
      headers: { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': reset },
    };
  }
  if (fail === 'secondary-rate-limit') {
    return {
      ...new ApiError(403, 'You have exceeded a secondary rate limit.').reply,
      headers: { 'retry-after': String(seconds) },
    };
  }
  return new ApiError(fail, fail >= 500 ? 'Server Error' : 'Request refused').reply;
}

/** Numbers in [0, 1) that depend on the seed alone. */
export function seededRandom(seed: number): () => number {
  let drawn = 0;
  return () => createHash('sha256').update(`${seed}:${drawn++}`).digest().readUInt32BE() / 2 ** 32;
}
