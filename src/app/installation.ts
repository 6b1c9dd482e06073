import { setTimeout as sleep } from 'node:timers/promises';
import { GraftError, hasCode } from '../core/errors.ts';

export interface Token {
  token: string;
  expiresAt: number;
}

/** A long git transfer must not outlive the token that it started with. */
const RENEW_EARLY_MS = 10 * 60_000;

/** What all of one installation's jobs share in a process: its token and its rate limit. */
export class Installation {
  readonly #mint: () => Promise<Token>;
  readonly #writeSpacingMs: number;
  #minting: Promise<Token> | undefined;
  #token: Token | undefined;
  #limitedUntil = 0;
  #nextWriteAt = 0;

  constructor(mint: () => Promise<Token>, writeSpacingMs: number) {
    this.#mint = mint;
    this.#writeSpacingMs = writeSpacingMs;
  }

  async token(): Promise<string> {
    if (this.#token && Date.now() < this.#token.expiresAt - RENEW_EARLY_MS)
      return this.#token.token;
    this.#minting ??= this.#mint().finally(() => {
      this.#minting = undefined;
    });
    this.#token = await this.#minting;
    return this.#token.token;
  }

  /** For when GitHub has revoked the token, or the installation's permissions have changed. */
  forgetToken(): void {
    this.#token = undefined;
  }

  /** Spaces writes as GitHub asks, and sends nothing while a rate limit lasts. */
  async paced<T>(writes: boolean, send: () => Promise<T>): Promise<T> {
    this.#refuseWhileLimited();
    if (writes) await this.#awaitTurn();
    try {
      return await send();
    } catch (error) {
      if (hasCode(error, 'github-rate-limited')) {
        this.#limitedUntil = Math.max(this.#limitedUntil, Date.now() + (error.retryAfterMs ?? 0));
      }
      throw error;
    }
  }

  async #awaitTurn(): Promise<void> {
    const wait = Math.max(0, this.#nextWriteAt - Date.now());
    this.#nextWriteAt = Date.now() + wait + this.#writeSpacingMs;
    if (wait > 0) await sleep(wait);
    this.#refuseWhileLimited();
  }

  #refuseWhileLimited(): void {
    const retryAfterMs = this.#limitedUntil - Date.now();
    if (retryAfterMs <= 0) return;
    throw new GraftError(
      'github-rate-limited',
      "This installation has reached GitHub's rate limit.",
      'Wait until the limit has passed.',
      { transient: true, retryAfterMs },
    );
  }
}
