import { GraftError } from '../core/errors.ts';
import type { Counters } from '../queue/counters.ts';
import type { Settings } from './settings.ts';

export interface Spender {
  repository: number;
  installation: number;
}

const LIMITS = {
  repository: 'GRAFT_DAILY_TOKENS_PER_REPOSITORY',
  installation: 'GRAFT_DAILY_TOKENS_PER_INSTALLATION',
} as const;
const SCOPES = ['repository', 'installation'] as const;

/** Tokens by UTC day, shared by all processes. Calls that are under way may overshoot it. */
export class DailyBudget {
  readonly #counters: Counters;
  readonly #settings: Settings;
  readonly #now: () => Date;

  constructor(counters: Counters, settings: Settings, now: () => Date) {
    this.#counters = counters;
    this.#settings = settings;
    this.#now = now;
  }

  /** Throws `token-budget` when nothing is left. */
  async check(spender: Spender): Promise<void> {
    for (const scope of SCOPES) {
      const limit = this.#settings[LIMITS[scope]];
      if ((await this.#counters.get(this.#name(scope, spender))) < limit) continue;
      throw new GraftError(
        'token-budget',
        `This ${scope} has used its daily budget of ${limit.toLocaleString('en')} tokens.`,
        `Ask again after 00:00 UTC, or have the App's operator raise ${LIMITS[scope]}.`,
      );
    }
  }

  async charge(spender: Spender, tokens: number): Promise<void> {
    for (const scope of SCOPES) await this.#counters.add(this.#name(scope, spender), tokens);
  }

  #name(scope: keyof Spender, spender: Spender): string {
    return `tokens:${this.#now().toISOString().slice(0, 10)}:${scope}:${spender[scope]}`;
  }
}
