import { setTimeout as sleep } from 'node:timers/promises';
import { AppProcess, until, untilDrained } from './app-process.ts';
import { preparedDataFolder } from './data-folder.ts';
import { seededRandom } from './github/faults.ts';
import { type StandIn, startGitHub } from './github/index.ts';
import { disconnect, fault, startModel } from './model.ts';
import { findsTheFault, flawsOf, openFaultyPull } from './reviewed-pulls.ts';
import { World } from './world/world.ts';

export interface ChaosOptions {
  pulls: number;
  kills: number;
  /** The share of GitHub's, git's and the model's replies that fail. */
  rate: number;
  seed: number;
  /** With this, two processes share PostgreSQL, and either may be killed. */
  databaseUrl?: string;
}

const PULLS_A_REPOSITORY = 20;
const REQUESTS_A_REVIEW = 20;

/** Opens pull requests while the App is killed and its services fail, then inspects every review. */
export async function runChaos({ pulls, kills, rate, seed, databaseUrl }: ChaosOptions) {
  const random = seededRandom(seed);
  const github = await startGitHub();
  const modelRandom = seededRandom(seed + 1);
  let modelFaults = 0;
  const model = await startModel({
    reviewer() {
      if (modelRandom() >= rate) return findsTheFault();
      return [fault(500), fault(529), disconnect()][modelFaults++ % 3];
    },
  });
  const env = {
    ...github.appEnv,
    ...model.env,
    ...(databaseUrl && { DATABASE_URL: databaseUrl }),
    GRAFT_DATA_DIR: await preparedDataFolder(),
    GRAFT_RETRY_BASE_MS: '20',
    GRAFT_WRITE_SPACING_MS: '0',
    GRAFT_CATCH_UP_SECONDS: '10',
    GRAFT_HEARTBEAT_SECONDS: '10',
  };
  function start(index: number) {
    const app = new AppProcess(env);
    // A new port each time: while the App is down, another process could take a fixed one.
    void app.listening.then((url) => {
      if (index !== 0) return;
      github.webhooks.url = url && `${url}/api/github/webhooks`;
      void app.exited.then(() => {
        github.webhooks.url = undefined;
      });
    });
    return app;
  }
  const apps = (databaseUrl ? [0, 1] : [0]).map(start);
  const everyApp = [...apps];
  github.faults.random({ rate, seed: seed + 2, git: true });

  const worlds = Array.from(
    { length: Math.ceil(pulls / PULLS_A_REPOSITORY) },
    (_, index) =>
      new World(github, {
        fullName: `owner-${index}/project`,
        files: { 'README.md': '# Project\n' },
      }),
  );
  const opened: Array<{ world: World; number: number }> = [];
  async function openUpTo(total: number) {
    while (opened.length < total) {
      const world = worlds[opened.length % worlds.length] as World;
      opened.push({ world, number: openFaultyPull(world).number });
      await sleep(10);
    }
  }

  try {
    const batch = pulls / (kills + 1);
    for (let kill = 1; kill <= kills; kill++) {
      // Some of a batch are opened while the App is down, and the rest once it is up.
      await openUpTo(Math.floor((kill - random()) * batch));
      await Promise.all(apps.map((app) => app.url()));
      await openUpTo(Math.ceil(kill * batch));
      await afterRequests(github, Math.ceil(random() * batch * REQUESTS_A_REVIEW));
      await sleep(random() * 30);
      const index = Math.floor(random() * apps.length);
      await apps[index]?.kill('SIGKILL');
      apps[index] = start(index);
      everyApp.push(apps[index]);
    }
    await openUpTo(pulls);
    await github.webhooks.idle();
    await until('every delivery is through', () => undelivered(github) === 0, { seconds: 300 });
    await untilDrained(await (apps[0] as AppProcess).url(), 600 + pulls * 10);
  } catch (cause) {
    const lines = apps.flatMap((app) => app.stderr.split('\n').slice(-30));
    throw new Error(`The run did not end. The log ends:\n${lines.join('\n')}`, { cause });
  } finally {
    await Promise.all(apps.map((app) => app.kill('SIGKILL')));
    await Promise.all([model.close(), github.close()]);
  }

  return {
    flaws: opened.flatMap(({ world, number }) =>
      flawsOf(world, { number }).map((flaw) => `${world.hosted.fullName}#${number}: ${flaw}`),
    ),
    githubRequests: github.requests.length,
    githubFaults: github.requests.filter(({ faulted }) => faulted).length,
    modelRequests: model.requests.length,
    modelFaults,
    missedDeliveries: github.webhooks.deliveries.filter(({ statusCode }) => statusCode !== 200)
      .length,
    log: everyApp.map((app) => app.stderr).join(''),
  };
}

/** Counting requests instead of time puts a kill amid the work, on a machine of any speed. */
async function afterRequests(github: StandIn, count: number) {
  const ofJobs = () => github.requests.filter(({ repository }) => repository).length;
  const target = ofJobs() + count;
  // With fewer than that left to make, the kill comes when they cease.
  for (let [seen, quietSince] = [-1, 0]; ofJobs() < target; await sleep(10)) {
    if (ofJobs() !== seen) [seen, quietSince] = [ofJobs(), Date.now()];
    else if (Date.now() - quietSince > 3000) return;
  }
}

function undelivered({ webhooks: { deliveries } }: StandIn): number {
  const ids = (list: typeof deliveries) => new Set(list.map(({ event }) => event.id)).size;
  return ids(deliveries) - ids(deliveries.filter(({ statusCode }) => statusCode === 200));
}
