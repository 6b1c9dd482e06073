import { stringify } from 'yaml';
import type { App } from '../../../src/app/start.ts';
import { type StandIn, type StandInOptions, startGitHub } from '../github/index.ts';
import type { Files } from '../repo.ts';
import { readActionFile } from './action-step.ts';
import { LiveWorld, type WorldOptions } from './live-world.ts';
import { EVENT_WORKFLOW } from './runner.ts';

/** Retries and writes do not wait, and the App listens on a free loopback port. */
export const FAST_SETTINGS = {
  HOST: '127.0.0.1',
  PORT: '0',
  LOG_LEVEL: process.env.GRAFT_TEST_LOG_LEVEL ?? 'silent',
  GRAFT_RETRY_BASE_MS: '5',
  GRAFT_WRITE_SPACING_MS: '0',
  GRAFT_DRAIN_SECONDS: '0',
};

/** One stand-in and one App, which is slow to start, shared by any number of worlds. */
export class Stage {
  readonly github: StandIn;
  readonly #env: Record<string, string>;
  #borrowed: string[] = [];
  #clockOffset = 0;
  #app: Promise<App> | undefined;

  /** `env` adds to the App's settings. */
  static async open(
    options: StandInOptions & { env?: Record<string, string> } = {},
  ): Promise<Stage> {
    return new Stage(await startGitHub(options), options.env);
  }

  constructor(github: StandIn, env: Record<string, string> = {}) {
    this.github = github;
    this.#env = { ...FAST_SETTINGS, ...github.appEnv, ...env };
  }

  async createWorld(options: WorldOptions = {}): Promise<LiveWorld> {
    const { door = 'app' } = options;
    if (door === 'app' || door === 'both') {
      this.#app ??= this.#startApp();
      await this.#app;
    }
    const world = new LiveWorld(this, {
      ...options,
      files: { ...setupFiles(options), ...options.files },
    });
    await world.deliver();
    // What the App asked on being installed is no part of what a test counts.
    world.forgetRequests();
    return world;
  }

  /** Points the App at one world's model and clock. It reads both afresh for each job. */
  lendTo(modelEnv: Record<string, string>, clockOffset: number): void {
    for (const name of this.#borrowed) delete this.#env[name];
    Object.assign(this.#env, modelEnv);
    this.#borrowed = Object.keys(modelEnv);
    this.#clockOffset = clockOffset;
  }

  /** Resolves when every webhook is delivered and the App has no job left. */
  async idle(): Promise<void> {
    const { webhooks } = this.github;
    let delivered: number;
    do {
      await webhooks.idle();
      delivered = webhooks.deliveries.length;
      await (await this.#app)?.idle();
    } while (webhooks.busy || webhooks.deliveries.length !== delivered);
  }

  async close(): Promise<void> {
    await (await this.#app)?.stop();
    await this.github.close();
  }

  async #startApp(): Promise<App> {
    // Loaded late, because worlds without the App need no database.
    const { startApp } = await import('../../../src/app/start.ts');
    const { preparedDataFolder } = await import('../data-folder.ts');
    this.#env.GRAFT_DATA_DIR ??= await preparedDataFolder();
    const app = await startApp(this.#env, { now: () => new Date(Date.now() + this.#clockOffset) });
    this.github.webhooks.url = `${app.url}/api/github/webhooks`;
    await app.idle();
    return app;
  }
}

function setupFiles({ config, door, workWorkflow = true }: WorldOptions): Files {
  const files: Files = {};
  if (config) files['.github/graft.yml'] = typeof config === 'string' ? config : stringify(config);
  if (workWorkflow) {
    files['.github/workflows/graft-work.yml'] = readActionFile('examples/graft-work.yml');
  }
  if (door === 'action' || door === 'both')
    files[EVENT_WORKFLOW] = readActionFile('examples/graft.yml');
  return files;
}
