import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach } from 'vitest';
import { startApp } from '../../src/app/start.ts';
import { preparedDataFolder } from '../support/data-folder.ts';
import { startGitHub } from '../support/github/index.ts';
import { FAST_SETTINGS } from '../support/world/stage.ts';
import { World } from '../support/world/world.ts';

export const cleanUps: Array<() => Promise<unknown>> = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** A stand-in, and Apps that a test starts and stops itself. They share one data folder. */
export async function openHarness(settings = {}, standIn = {}) {
  const github = await startGitHub(standIn);
  cleanUps.push(() => github.close());
  const dataFolder = await preparedDataFolder();
  const env = { ...FAST_SETTINGS, ...github.appEnv, GRAFT_DATA_DIR: dataFolder, ...settings };
  const clock = { time: undefined };
  const running = new Set<Awaited<ReturnType<typeof startApp>>>();
  return {
    github,
    env,
    clock,
    createWorld: (options = {}) =>
      new World(github, { files: { 'README.md': '# Project\n' }, ...options }),
    async start(more = {}) {
      const port = github.webhooks.url && running.size === 0 && new URL(github.webhooks.url).port;
      const app = await startApp(
        { ...env, ...(port && { PORT: port }), ...more },
        { now: () => new Date(clock.time ?? Date.now()) },
      );
      github.webhooks.url ??= `${app.url}/api/github/webhooks`;
      running.add(app);
      cleanUps.push(app.stop);
      return { ...app, stop: () => app.stop().then(() => running.delete(app)) };
    },
    async settle() {
      for (let seen = -1; seen !== github.webhooks.deliveries.length || github.webhooks.busy; ) {
        await github.webhooks.idle();
        seen = github.webhooks.deliveries.length;
        await Promise.all([...running].map((app) => app.idle()));
      }
    },
  };
}

export function clonesIn(dataFolder: string): string[] {
  const cache = join(dataFolder, 'clones', '0');
  return readdirSync(cache)
    .filter((name) => name.endsWith('.git'))
    .map((name) => join(cache, name));
}

/** An issue in which someone asks for help: the cheapest request that ends in a comment. */
export function askForHelp(world: World) {
  const issue = world.openIssue();
  world.comment(issue, '/graft help');
  return { replies: () => world.comments(issue).slice(1), event: world.events.at(-1) };
}
