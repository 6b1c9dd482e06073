import { type Db, PgBoss } from 'pg-boss';
import { GraftError, messageOf } from '../core/errors.ts';
import type { Logger } from '../core/log.ts';
import { BOSS_OPTIONS, type Database } from './database.ts';

export async function openPostgres(connectionString: string, log: Logger): Promise<Database> {
  const boss = new PgBoss({ ...BOSS_OPTIONS, connectionString, application_name: 'graft' });
  boss.on('error', (err) => log.warn({ err }, 'The database reported an error'));
  try {
    await boss.start();
  } catch (cause) {
    await boss.stop();
    unavailable(cause);
  }
  const pool = boss.getDb();
  const sql: Db = {
    executeSql: (text, values) => pool.executeSql(text, values).catch(unavailable),
    listen: pool.listen?.bind(pool),
  };
  return {
    boss,
    sql,
    urgent: sql,
    exclusive: false,
    transaction: (work) => inTransaction(pool, work).catch(unavailable),
    close: () => boss.stop(),
  };
}

/** Transient, so that a restart of the database fails no job for good. */
function unavailable(cause: unknown): never {
  if (cause instanceof GraftError) throw cause;
  const reason = cause instanceof AggregateError ? cause.errors[0] : cause;
  throw new GraftError(
    'database-unavailable',
    `The App's database cannot be used (${messageOf(reason)}).`,
    'Check DATABASE_URL, that the server is up, and that the role may create schemas.',
    { transient: true, cause },
  );
}

async function inTransaction<T>(pool: Db, work: (sql: Db) => Promise<T>): Promise<T> {
  const transaction = await pool.beginTransaction?.();
  if (!transaction) throw new TypeError("pg-boss's own pool offers no transactions");
  try {
    const result = await work(transaction.db);
    await transaction.commit();
    return result;
  } catch (error) {
    // A lost connection has rolled back by itself, and its error is the one to report.
    await transaction.rollback().catch(() => {});
    throw error;
  }
}
