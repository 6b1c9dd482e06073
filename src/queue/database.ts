import type { ConstructorOptions, Db, PgBoss } from 'pg-boss';

/** One PostgreSQL, embedded or shared, with pg-boss started on it. */
export interface Database {
  boss: PgBoss;
  sql: Db;
  /** For the few short statements that a delivery's answer waits for. */
  urgent: Db;
  /** No other process can have it open, so whatever is active at the start was interrupted. */
  exclusive: boolean;
  /** `work` must use only the connection that it is given. */
  transaction<T>(work: (sql: Db) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export const BOSS_OPTIONS: ConstructorOptions = {
  schema: 'graft_boss',
  schedule: false,
  registerInstance: false,
  // These bound how soon after its last heartbeat a dead worker's job is offered again.
  superviseIntervalSeconds: 5,
  monitorIntervalSeconds: 4,
};

export async function rows<Row>(sql: Db, text: string, ...values: unknown[]): Promise<Row[]> {
  return (await sql.executeSql(text, values)).rows;
}

/** Makes other transactions that name the same subject wait for the end of this one. */
export async function takeTurn(sql: Db, subject: string): Promise<void> {
  await rows(sql, 'SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', `graft:${subject}`);
}
