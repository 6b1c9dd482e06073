import type { Db } from 'pg-boss';
import { z } from 'zod';
import { type RepositoryInfo, repositorySchema } from '../forge/types.ts';
import { rows } from './database.ts';

const scheduleSchema = z.object({
  cron: z.string(),
  timezone: z.string(),
  quietHours: z.array(z.string()),
});
export type Schedule = z.infer<typeof scheduleSchema>;

export interface DueAudit {
  schedule: Schedule;
  installation: number;
  repository: RepositoryInfo;
  dueAt: Date;
}

const NOTICE_MS = 10_000;

/** The repositories that the App is installed on, and when each is next audited. */
export class Repositories {
  readonly #sql: Db;
  #noticed = { since: 0, writes: new Map<string, Promise<unknown>>() };

  constructor(sql: Db) {
    this.#sql = sql;
  }

  /** Returns when its schedule was last read, if ever. */
  async remember(installation: number, repository: RepositoryInfo): Promise<Date | undefined> {
    const [row] = await rows<{ learned_at: Date | null }>(
      this.#sql,
      `INSERT INTO graft.repositories (id, installation, info, seen_at) VALUES ($1, $2, $3, now())
       ON CONFLICT (id) DO UPDATE SET installation = $2, info = $3, seen_at = now()
       RETURNING learned_at`,
      repository.id,
      installation,
      JSON.stringify(repository),
    );
    return row?.learned_at ?? undefined;
  }

  /** Remembers it, with one write for a burst of deliveries. */
  async notice(installation: number, repository: RepositoryInfo): Promise<void> {
    const now = performance.now();
    if (now - this.#noticed.since > NOTICE_MS) this.#noticed = { since: now, writes: new Map() };
    const { writes } = this.#noticed;
    const key = JSON.stringify([installation, repository]);
    const write = writes.get(key) ?? this.remember(installation, repository);
    writes.set(key, write);
    await write.catch((error: unknown) => {
      writes.delete(key);
      throw error;
    });
  }

  /** Forgets the given repositories of an installation, or all of them, and returns their ids. */
  forget(installation: number, ids?: readonly number[]): Promise<number[]> {
    this.#noticed.writes.clear();
    return this.#ids(
      'DELETE FROM graft.repositories WHERE installation = $1 AND ($2::bigint[] IS NULL OR id = ANY($2)) RETURNING id',
      installation,
      ids ?? null,
    );
  }

  /** Forgets what neither a listing nor a delivery has named for this long. */
  async forgetUnseen(seconds: number): Promise<void> {
    await rows(
      this.#sql,
      'DELETE FROM graft.repositories WHERE seen_at < now() - make_interval(secs => $1)',
      seconds,
    );
  }

  known(ids: readonly number[]): Promise<number[]> {
    return this.#ids('SELECT id FROM graft.repositories WHERE id = ANY($1)', ids);
  }

  /** An unchanged schedule keeps its time, so that reading it again skips no audit. */
  async setSchedule(id: number, schedule: Schedule, next: Date | undefined): Promise<void> {
    await rows(
      this.#sql,
      `UPDATE graft.repositories SET learned_at = now(), schedule = $2,
         next_audit = CASE WHEN schedule = $2 THEN next_audit ELSE $3 END
       WHERE id = $1`,
      id,
      JSON.stringify(schedule),
      next ?? null,
    );
  }

  async dueAudits(now: Date): Promise<DueAudit[]> {
    const due = await rows<{ installation: number; info: string; schedule: string; dueAt: Date }>(
      this.#sql,
      `SELECT installation::float8, info, schedule, next_audit AS "dueAt"
       FROM graft.repositories WHERE next_audit <= $1 ORDER BY next_audit LIMIT 500`,
      now,
    );
    return due.map(({ info, schedule, ...audit }) => ({
      ...audit,
      schedule: scheduleSchema.parse(JSON.parse(schedule)),
      repository: repositorySchema.parse(JSON.parse(info)),
    }));
  }

  async advance({ repository, dueAt }: DueAudit, next: Date | undefined): Promise<void> {
    await rows(
      this.#sql,
      'UPDATE graft.repositories SET next_audit = $3 WHERE id = $1 AND next_audit = $2',
      repository.id,
      dueAt,
      next ?? null,
    );
  }

  async #ids(text: string, ...values: unknown[]): Promise<number[]> {
    return (await rows<{ id: unknown }>(this.#sql, text, ...values)).map(({ id }) => Number(id));
  }
}
