import { access, constants, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Probot } from 'probot';
import { CAPABILITIES } from '../capabilities.ts';
import { GraftError, messageOf } from '../core/errors.ts';
import { Engine } from '../engine/engine.ts';
import type { Environment } from '../model/provider.ts';
import { Counters } from '../queue/counters.ts';
import type { Database } from '../queue/database.ts';
import { Queue } from '../queue/queue.ts';
import { Repositories } from '../queue/repositories.ts';
import { Breaker } from './breaker.ts';
import { DailyBudget } from './budget.ts';
import type { Credentials } from './credentials.ts';
import { createProbot, GitHubApp } from './github.ts';
import { Intake } from './intake.ts';
import { Metrics } from './metrics.ts';
import { openReception, type Reception } from './reception.ts';
import type { Settings } from './settings.ts';

export interface Surroundings {
  env: Environment;
  settings: Settings;
  log: Logger;
  now(): Date;
}

/** What the parts of a running App share. */
export interface Services extends Surroundings {
  probot: Probot;
  github: GitHubApp;
  breakers: Record<'github' | 'model', Breaker>;
  metrics: Metrics;
  engine: Engine;
  queue: Queue;
  intake: Intake;
  reception: Reception;
  repositories: Repositories;
  counters: Counters;
  budget: DailyBudget;
}

export async function openDatabase({ settings, log }: Surroundings): Promise<Database> {
  const { DATABASE_URL, GRAFT_DATA_DIR } = settings;
  await ensureWritable(GRAFT_DATA_DIR);
  if (DATABASE_URL) return (await import('../queue/postgres.ts')).openPostgres(DATABASE_URL, log);
  return (await import('../queue/embedded.ts')).openEmbedded(join(GRAFT_DATA_DIR, 'queue'), log);
}

async function ensureWritable(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await access(folder, constants.W_OK);
  } catch (error) {
    throw new GraftError(
      'data-folder-unusable',
      `Graft cannot write to ${folder} (${messageOf(error)}).`,
      'Set GRAFT_DATA_DIR to a folder that this user owns.',
    );
  }
}

export async function createServices(
  surroundings: Surroundings,
  database: Database,
  credentials: Credentials,
): Promise<Services> {
  const { settings, log, now } = surroundings;
  const metrics = new Metrics();
  const watched = { retryBaseMs: settings.GRAFT_RETRY_BASE_MS, log, metrics };
  const breakers = { github: new Breaker('github', watched), model: new Breaker('model', watched) };
  const probot = createProbot(settings, credentials);
  const engine = new Engine(CAPABILITIES);
  const queue = await Queue.open(database, settings.GRAFT_HEARTBEAT_SECONDS);
  const counters = new Counters(database.sql);
  return {
    ...surroundings,
    probot,
    github: new GitHubApp(await probot.auth(), { settings, breaker: breakers.github, metrics }),
    breakers,
    metrics,
    engine,
    queue,
    intake: new Intake(engine, (job) => queue.submit(job)),
    reception: openReception(engine, database, log),
    repositories: new Repositories(database.urgent),
    counters,
    budget: new DailyBudget(counters, settings, now),
  };
}
