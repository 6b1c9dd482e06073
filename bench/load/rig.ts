import { AppProcess, untilDrained } from '../../test/support/app-process.ts';
import { preparedDataFolder } from '../../test/support/data-folder.ts';
import { loadSchema } from '../../test/support/github/graphql.ts';
import { type StandIn, startGitHub } from '../../test/support/github/index.ts';
import type { GitHubEvent } from '../../test/support/github/webhooks.ts';
import { type ScriptedModel, startModel } from '../../test/support/model.ts';
import { findsTheFault, openFaultyPull } from '../../test/support/reviewed-pulls.ts';
import { World } from '../../test/support/world/world.ts';

export interface HeldPull {
  world: World;
  number: number;
  /** Its `opened` event, which has reached nobody yet. */
  event: GitHubEvent;
}

const DRAIN_SECONDS = 3600;

/** The stand-in, a model that answers at once, and `graft serve` processes, all on loopback. */
export class Rig {
  readonly github: StandIn;
  readonly apps: AppProcess[] = [];
  readonly #model: ScriptedModel;
  readonly #env: Record<string, string>;

  private constructor(github: StandIn, model: ScriptedModel, env: Record<string, string>) {
    this.github = github;
    this.#model = model;
    this.#env = { ...github.appEnv, ...model.env, GRAFT_CATCH_UP_SECONDS: '0', ...env };
  }

  static async open(databaseUrl: string | undefined): Promise<Rig> {
    // Loading it amid a timing would stop this process, which is the sender, for half a second.
    await loadSchema();
    return new Rig(await startGitHub(), await startModel({ reviewer: findsTheFault }), {
      GRAFT_DATA_DIR: await preparedDataFolder(),
      DATABASE_URL: databaseUrl ?? '',
    });
  }

  /** Opens pull requests before any App listens, so that making them is no part of a timing. */
  async holdPulls(count: number, repositories: number): Promise<HeldPull[]> {
    const { github } = this;
    const worlds = Array.from(
      { length: repositories },
      () => new World(github, { files: { 'README.md': '# Project\n' } }),
    );
    const pulls = Array.from({ length: count }, (_, index) => {
      const world = worlds[index % repositories] as World;
      return { world, number: openFaultyPull(world).number };
    });
    await github.webhooks.idle();
    const opened = github.webhooks.deliveries.filter(({ event }) => event.name === 'pull_request');
    return pulls.map((pull, index) => ({ ...pull, event: opened[index]?.event as GitHubEvent }));
  }

  /** The first one gets the webhooks. */
  async start(env: Record<string, string> = {}): Promise<string> {
    const app = new AppProcess({ ...this.#env, ...env });
    this.apps.push(app);
    const url = await app.url();
    this.github.webhooks.url ??= `${url}/api/github/webhooks`;
    return url;
  }

  async drain(): Promise<void> {
    await untilDrained(await (this.apps[0] as AppProcess).url(), DRAIN_SECONDS);
  }

  async close(): Promise<void> {
    await Promise.all(this.apps.map((app) => app.kill('SIGKILL')));
    await Promise.all([this.#model.close(), this.github.close()]);
  }
}

export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return Math.round(sorted[Math.ceil(sorted.length * share) - 1] ?? Number.NaN);
}
