import { randomUUID } from 'node:crypto';
import { type HostingOptions, MAINTAINER } from './checkout.ts';
import { type ActionRun, Runner, type WorkHooks } from './runner.ts';
import type { Stage } from './stage.ts';
import { World } from './world.ts';

export interface WorldOptions extends HostingOptions {
  /** Becomes `.github/graft.yml`. */
  config?: string | Record<string, unknown>;
  model?: { env: Record<string, string> };
  /** Who hears of events. With `none`, nobody does. */
  door?: 'app' | 'action' | 'both' | 'none';
  /** Whether the repository has `graft-work.yml`. */
  workWorkflow?: boolean;
  /** Added to the environment of the Action's steps. */
  env?: Record<string, string>;
  /** Added to the `with` of the Action's steps. */
  inputs?: Record<string, string>;
}

const DAY_MS = 86_400_000;
const MAX_RUNS_AT_ONE_GO = 100;

/** A world in which Graft answers: through the real App, the real Action, or both. */
export class LiveWorld extends World {
  readonly #stage: Stage;
  readonly #runner: Runner;
  readonly #modelEnv: Record<string, string>;
  readonly #actionListens: boolean;
  #eventsHeard = 0;
  #clockOffset = 0;

  constructor(stage: Stage, options: WorldOptions) {
    const { door = 'app', model, env, inputs } = options;
    super(stage.github, { ...options, installed: door === 'app' || door === 'both' });
    this.#stage = stage;
    this.#modelEnv = model?.env ?? {};
    this.#actionListens = door === 'action' || door === 'both';
    this.#runner = new Runner(this.hosted, {
      env: { GRAFT_RETRY_BASE_MS: '5', ...this.#modelEnv, ...env },
      inputs,
    });
  }

  /** Each step of the Action that has ended, in order. */
  get actionRuns(): ActionRun[] {
    return [...this.#runner.finished];
  }

  /** The environment in which the CLI works on this repository, as a person. */
  cliEnv(login = MAINTAINER): Record<string, string> {
    return {
      ...this.#modelEnv,
      GITHUB_API_URL: this.github.apiUrl,
      GITHUB_REPOSITORY: this.hosted.fullName,
      GITHUB_TOKEN: this.token(login),
    };
  }

  /** Lets days pass on the App's clock, and fires the Action's `schedule`. */
  schedule({ days = 7 } = {}): void {
    this.#clockOffset += days * DAY_MS;
    const payload = { schedule: '17 5 * * 1' };
    this.hosted.events.push({ id: randomUUID(), name: 'schedule', sender: MAINTAINER, payload });
  }

  /** Waits until every event is answered. Dispatched runs stay queued. */
  async deliver(): Promise<void> {
    this.#stage.lendTo(this.#modelEnv, this.#clockOffset);
    await this.#stage.idle();
    const limit = this.#runner.finished.length + MAX_RUNS_AT_ONE_GO;
    while (this.#actionListens && this.#eventsHeard < this.events.length) {
      for (const event of this.events.slice(this.#eventsHeard, ++this.#eventsHeard)) {
        await this.#runner.answer(event);
      }
      await this.#stage.idle();
      this.#stopLoop(limit);
    }
    this.github.assertValidRequests();
  }

  /** Waits until nothing more will happen: events are answered and dispatched runs are played. */
  async settle(hooks: WorkHooks = {}): Promise<void> {
    const limit = this.#runner.finished.length + MAX_RUNS_AT_ONE_GO;
    for (;;) {
      await this.deliver();
      const run = this.hosted.runs.find(
        ({ event, status }) => event === 'workflow_dispatch' && status === 'queued',
      );
      if (!run) return;
      await this.#runner.playDispatched(run, hooks);
      this.#stopLoop(limit);
    }
  }

  #stopLoop(limit: number): void {
    if (this.#runner.finished.length > limit) throw new Error('Graft keeps starting itself.');
  }
}
