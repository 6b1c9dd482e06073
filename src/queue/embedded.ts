import { existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { PGlite } from '@electric-sql/pglite';
import pLimit from 'p-limit';
import { type Db, fromPglite, PgBoss } from 'pg-boss';
import { GraftError, messageOf } from '../core/errors.ts';
import type { Logger } from '../core/log.ts';
import { BOSS_OPTIONS, type Database } from './database.ts';
import { lockFolder } from './folder-lock.ts';

const UPKEEP = ['VACUUM', 'ANALYZE graft.jobs, graft_boss.job', 'CHECKPOINT'];
const UPKEEP_INTERVAL_MS = 60_000;
/** An idle turn of the event loop takes microseconds. */
const TURNS_BETWEEN_USES = 8;

/** PGlite in a folder. Two processes on one folder would lose jobs, so the second is refused. */
export async function openEmbedded(folder: string, log: Logger): Promise<Database> {
  const lock = await lockFolder(folder);
  if (!lock) {
    throw new GraftError(
      'data-folder-in-use',
      `Another Graft process is using the embedded queue in ${folder}.`,
      'Stop it, choose another GRAFT_DATA_DIR, or set DATABASE_URL to run several processes.',
    );
  }
  try {
    const pglite = await openFiles(join(folder, 'data'));
    return await startOn(pglite, log, lock.release);
  } catch (cause) {
    await lock.release();
    throw new GraftError(
      'queue-unreadable',
      `The embedded queue in ${folder} cannot be opened (${messageOf(cause)}).`,
      'Move that folder away and start again. It holds only pending work.',
      { cause },
    );
  }
}

async function openFiles(folder: string): Promise<PGlite> {
  // Optimising all of PostgreSQL costs V8 seconds of CPU and over 100 MB, and gains the queue nothing.
  setFlagsFromString('--no-wasm-tier-up');
  setFlagsFromString('--no-wasm-dynamic-tiering');
  if (!existsSync(folder)) {
    // Made aside, so that a kill during the first start leaves no half-made database.
    const draft = `${folder}.new`;
    await rm(draft, { recursive: true, force: true });
    await (await PGlite.create(draft)).close();
    await rename(draft, folder);
  }
  return PGlite.create(folder);
}

async function startOn(
  pglite: PGlite,
  log: Logger,
  unlock: () => Promise<void>,
): Promise<Database> {
  // PGlite never yields, and Node accepts one connection a turn of its loop. Without turns between
  // two uses, new connections would wait for all the work of the open ones, again and again.
  const singly = pLimit(1);
  const inTurn = <T>(use: () => Promise<T>): Promise<T> => singly(() => giveWay().then(use));
  const direct = fromPglite(pglite);
  const sql: Db = {
    ...direct,
    executeSql: (text, values) => inTurn(() => direct.executeSql(text, values)),
  };
  const boss = new PgBoss({ ...BOSS_OPTIONS, db: sql, backend: 'pglite' });
  const warn = (err: unknown): void => log.warn({ err }, 'Upkeep of the queue failed');
  boss.on('error', warn);
  await boss.start();
  // PGlite has no background processes: nothing else reclaims dead rows or trims the log.
  const upkeep = async (): Promise<void> => {
    for (const statement of UPKEEP) await pglite.exec(statement);
  };
  const timer = setInterval(() => upkeep().catch(warn), UPKEEP_INTERVAL_MS).unref();
  return {
    boss,
    sql,
    // PGlite's own lock makes these wait for the use under way, and for no other.
    urgent: {
      executeSql: (text, values) => setImmediate().then(() => direct.executeSql(text, values)),
    },
    exclusive: true,
    transaction: (work) =>
      inTurn(() => pglite.transaction((connection) => work(fromPglite(connection)))),
    async close() {
      clearInterval(timer);
      await boss.stop();
      await inTurn(() => pglite.close());
      await unlock();
    },
  };
}

async function giveWay(): Promise<void> {
  for (let turn = 0; turn < TURNS_BETWEEN_USES; turn++) await setImmediate();
}
