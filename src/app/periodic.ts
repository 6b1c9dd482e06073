import type { Logger } from '../core/log.ts';

/** A task that runs now, at intervals and on request, never twice at once. */
export class Periodic {
  readonly #task: () => Promise<unknown>;
  readonly #log: Logger;
  readonly #timer: NodeJS.Timeout;
  #last: Promise<void> = Promise.resolve();
  #waiting = false;
  #stopped = false;

  constructor(seconds: number, log: Logger, task: () => Promise<unknown>) {
    this.#task = task;
    this.#log = log;
    this.#timer = setInterval(() => this.run(), seconds * 1000);
    void this.run();
  }

  /** Resolves after a run that started no earlier than this call. A failure is only logged. */
  run(): Promise<void> {
    if (this.#waiting || this.#stopped) return this.#last;
    this.#waiting = true;
    this.#last = this.#last.then(async () => {
      this.#waiting = false;
      await this.#task().catch((err) => this.#log.warn({ err }, 'A periodic task failed'));
    });
    return this.#last;
  }

  settled(): Promise<void> {
    return this.#last;
  }

  stop(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#timer);
    return this.#last;
  }
}
