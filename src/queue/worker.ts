import { setTimeout as sleep } from 'node:timers/promises';
import { GraftError } from '../core/errors.ts';
import type { Logger } from '../core/log.ts';
import { type AttemptResult, type JobHandler, makeAttempt } from './attempt.ts';
import type { Queue } from './queue.ts';
import type { Claim, QueueLane } from './types.ts';

export interface WorkerOptions {
  queue: Queue;
  handler: JobHandler;
  log: Logger;
  lane: QueueLane;
  slots: number;
  retryBaseMs: number;
  heartbeatSeconds: number;
  /** How long to take no job, because a service that the lane needs is failing. */
  pausedForMs(): number;
  onResult(claim: Claim, result: AttemptResult, startedAt: Date): void;
}

interface Running {
  claim: Claim;
  cancel: AbortController;
  interrupt: AbortController;
}

/** Notices and timers start jobs at once. Polling finds only what a dead process left. */
const POLL_MS = 2000;
/** So many repositories that were served last stand behind all the others. */
const TURNS_REMEMBERED = 50;
const GRACE_AFTER_INTERRUPT_MS = 3000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const INTERRUPTED = new GraftError(
  'interrupted',
  'This process let go of the job.',
  'It will be taken up again.',
  { transient: true },
);

/** Runs the jobs of one lane, taking repositories in turn. */
export class Worker {
  readonly #options: WorkerOptions;
  readonly #running = new Map<Running, Promise<void>>();
  readonly #timers: NodeJS.Timeout[];
  #served: number[] = [];
  #filling: Promise<void> | undefined;
  #wanted = false;
  #finding = false;
  #unreadNotice = false;
  #stopped = false;

  constructor(options: WorkerOptions) {
    this.#options = options;
    const { queue, lane, heartbeatSeconds } = options;
    queue.notices.on(lane, () => this.#wake());
    if (lane === 'slow') queue.notices.on('cancelled', () => this.#findCancelled());
    this.#timers = [
      setInterval(() => this.#wake(), POLL_MS),
      setInterval(() => this.#checkAll(), (heartbeatSeconds * 1000) / 5),
    ];
    this.#wake();
  }

  get busy(): boolean {
    return this.#running.size > 0;
  }

  /** Takes no more jobs, and after `drainMs` puts back those that have not ended. */
  async stop(drainMs: number): Promise<void> {
    this.#stopped = true;
    await this.#filling;
    await this.#waitForJobs(drainMs);
    for (const { interrupt } of this.#running.keys()) interrupt.abort(INTERRUPTED);
    await this.#waitForJobs(GRACE_AFTER_INTERRUPT_MS);
    for (const timer of this.#timers) clearInterval(timer);
  }

  async #waitForJobs(limitMs: number): Promise<void> {
    const ended = Promise.all(this.#running.values());
    await Promise.race([ended, sleep(limitMs, undefined, { ref: false })]);
  }

  #wake(): void {
    this.#wanted = true;
    if (this.#stopped) return;
    this.#filling ??= this.#fill()
      .catch((err) => this.#options.log.warn({ err }, 'The queue could not be read'))
      .finally(() => {
        this.#filling = undefined;
        if (this.#wanted) this.#wake();
      });
  }

  #wakeIn(ms: number): void {
    // A timer may fire a millisecond before the database's clock agrees.
    setTimeout(() => this.#wake(), Math.min(ms + 5, LONGEST_TIMER_MS)).unref();
  }

  async #fill(): Promise<void> {
    this.#wanted = false;
    while (!this.#stopped && this.#running.size < this.#options.slots) {
      const pause = this.#options.pausedForMs();
      if (pause > 0) return this.#wakeIn(pause);
      const claim = await this.#claimInTurn();
      if (!claim) return;
      const running = { claim, cancel: new AbortController(), interrupt: new AbortController() };
      this.#running.set(running, this.#run(running));
      // It may have been cancelled between the claim and now, when no notice could reach it.
      if (claim.lane === 'slow') void this.#check(running);
    }
  }

  async #claimInTurn(): Promise<Claim | undefined> {
    const { queue, lane } = this.#options;
    const full = this.#repositoriesAtTheirShare();
    let claim = await queue.claim(lane, [...full, ...this.#served]);
    if (!claim && this.#served.length > 0) {
      this.#served = [];
      claim = await queue.claim(lane, full);
    }
    if (claim) this.#served = [...this.#served, claim.repository].slice(-TURNS_REMEMBERED);
    return claim;
  }

  /** One slot is always left for the other repositories. */
  #repositoriesAtTheirShare(): number[] {
    const holders = [...this.#running.keys()].map(({ claim }) => claim.repository);
    const share = this.#options.slots - 1;
    return holders.filter((id) => holders.filter((other) => other === id).length >= share);
  }

  async #run(running: Running): Promise<void> {
    const { queue, handler, retryBaseMs, onResult, log } = this.#options;
    const { claim, cancel, interrupt } = running;
    const startedAt = new Date();
    try {
      const signals = { cancelled: cancel.signal, interrupted: interrupt.signal };
      const result = await makeAttempt(claim, { queue, handler, retryBaseMs, ...signals });
      onResult(claim, result, startedAt);
      if (result.retryInMs !== undefined) this.#wakeIn(result.retryInMs);
    } catch (err) {
      // Its heartbeat stops here, so it will be offered again.
      log.error({ err, request: claim.id }, 'The end of a job could not be stored');
    }
    this.#running.delete(running);
    this.#wake();
  }

  /** One round answers all the notices before it, so that a flood of pushes floods no database. */
  async #findCancelled(): Promise<void> {
    this.#unreadNotice = true;
    if (this.#finding) return;
    this.#finding = true;
    while (this.#unreadNotice) {
      this.#unreadNotice = false;
      await this.#checkAll();
    }
    this.#finding = false;
  }

  async #checkAll(): Promise<void> {
    await Promise.all([...this.#running.keys()].map((running) => this.#check(running)));
  }

  async #check({ claim, cancel, interrupt }: Running): Promise<void> {
    try {
      const status = await this.#options.queue.heartbeat(claim);
      if (status === 'lost') interrupt.abort(INTERRUPTED);
      // A quick job is left to end: that is soon, and leaves no write half done.
      else if (status !== 'held' && claim.lane === 'slow') {
        cancel.abort(new GraftError(status.code, status.message, status.remedy));
      }
    } catch (err) {
      this.#options.log.warn({ err, request: claim.id }, 'A heartbeat could not be stored');
    }
  }
}
