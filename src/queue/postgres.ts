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
    const reason = cause instanceof AggregateError ? cause.errors[0] : cause;
    throw new GraftError(
      'database-unavailable',
      `The database at DATABASE_URL cannot be used (${messageOf(reason)}).`,
      'Check the address and the password, and that the role may create schemas.',
      { cause },
    );
  }
  const sql = boss.getDb();
  return {
    boss,
    sql,
    exclusive: false,
    transaction: (work) => inTransaction(sql, work),
    close: () => boss.stop(),
  };
}

async function inTransaction<T>(pool: Db, work: (sql: Db) => Promise<T>): Promise<T> {
  const transaction = await pool.beginTransaction?.();
  if (!transaction) throw new TypeError("pg-boss's own pool offers no transactions");
  try {
    const result = await work(transaction.db);
    await transaction.commit();
    return result;
  } catch (error) {
    await transaction.rollback();
    throw error;
  }
}
