import { setTimeout as sleep } from 'node:timers/promises';
import { lazy } from '../core/collections.ts';
import { rememberSecret } from '../core/redact.ts';
import type { Environment } from '../model/provider.ts';
import { type Credentials, findCredentials } from './credentials.ts';
import { type HttpServer, listen, type Routes } from './http.ts';
import { createLog } from './log.ts';
import { Registration } from './registration.ts';
import { appRoutes } from './routes.ts';
import { createServices, openDatabase, type Services } from './services.ts';
import { readSettings } from './settings.ts';
import { startWorkers, type Workers } from './workers.ts';

export interface App {
  url: string;
  /** The page that registers the GitHub App, when it started without credentials. */
  setupUrl: string | undefined;
  /** Resolves when no job is due, waiting or running, in any process. */
  idle(): Promise<void>;
  /** Stops taking work, lets running jobs end, and puts back those that take too long. */
  stop(): Promise<void>;
}

const IDLE_POLL_MS = 25;

/** Reads no environment but `env`. `now` is the clock of schedules, budgets and jobs. */
export async function startApp(
  env: Environment,
  { now = () => new Date() }: { now?: () => Date } = {},
): Promise<App> {
  const settings = readSettings(env);
  const surroundings = { env, settings, now, log: createLog(settings.LOG_LEVEL) };
  const credentials = await findCredentials(settings);
  const database = await openDatabase(surroundings);
  let routes: Routes = {};
  let server: HttpServer | undefined;
  let services: Services | undefined;
  let workers: Workers | undefined;

  async function receiveAs(app: Credentials): Promise<void> {
    rememberSecret(app.webhookSecret);
    services = await createServices(surroundings, database, app);
    routes = appRoutes(services);
  }

  async function work(): Promise<void> {
    if (services && settings.GRAFT_ROLE !== 'web') workers = await startWorkers(services);
  }

  const stop = lazy(async () => {
    await Promise.all([server?.close(), workers?.stop(), services?.reception.close()]);
    await services?.queue.close();
    await database.close();
  });

  try {
    const registration = new Registration(surroundings, (app) => receiveAs(app).then(work));
    if (credentials) await receiveAs(credentials);
    else routes = registration.routes();
    // Listening comes first, because the workers begin by asking for missed deliveries.
    server = await listen(surroundings, () => routes);
    await work();
    return {
      url: server.url,
      setupUrl: credentials ? undefined : registration.link(server.url),
      idle: () => untilIdle(services, workers),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function untilIdle(
  services: Services | undefined,
  workers: Workers | undefined,
): Promise<void> {
  if (!services) return;
  while ((await workers?.isBusy()) || (await services.queue.depths()).length > 0) {
    await sleep(IDLE_POLL_MS);
  }
  await workers?.sweep();
}
