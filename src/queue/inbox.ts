import { Admission } from './admission.ts';
import { type Database, rows } from './database.ts';
import type { NewJob } from './types.ts';

interface Waiting {
  job: NewJob;
  resolve(isNew: boolean): void;
  reject(error: unknown): void;
}

/**
 * Admitting a job takes a dozen statements, and on a busy process each waits its turn. So a
 * delivery's jobs are first only written down, together with all that came meanwhile.
 */
export class Inbox {
  readonly #database: Database;
  #waiting: Waiting[] = [];
  #writing = false;
  #closed = false;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Resolves once the job is stored. False means that it is known, and has not failed. */
  put(job: NewJob): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ job, resolve, reject });
      if (!this.#writing) void this.#writeWaiting();
    });
  }

  /** Moves what any process has stored into the queue, taking repositories in turn. */
  async admitAll(): Promise<void> {
    while (!this.#closed) {
      const oldest = await rows<{ position: string }>(
        this.#database.sql,
        `SELECT min(position)::text AS position FROM graft.inbox
         GROUP BY repository ORDER BY min(position)`,
      );
      if (oldest.length === 0) return;
      for (const { position } of oldest) if (!this.#closed) await this.#admit(position);
    }
  }

  /** Stops admitting. What is left stays stored. */
  close(): void {
    this.#closed = true;
  }

  async #writeWaiting(): Promise<void> {
    this.#writing = true;
    while (this.#waiting.length > 0) {
      const batch = this.#waiting;
      this.#waiting = [];
      try {
        const known = await this.#write(batch.map(({ job }) => job));
        for (const { job, resolve } of batch) {
          resolve(!known.has(job.id));
          known.add(job.id);
        }
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#writing = false;
  }

  /** Returns the ids that were known before. They are stored too: a follow-up may have failed. */
  async #write(jobs: readonly NewJob[]): Promise<Set<string>> {
    const known = await rows<{ id: string }>(
      this.#database.urgent,
      `WITH stored AS (
         INSERT INTO graft.inbox (id, lane, repository, job)
         SELECT * FROM unnest($1::text[], $2::text[], $3::bigint[], $4::text[])
       )
       SELECT id FROM graft.inbox WHERE id = ANY($1)
       UNION SELECT id FROM graft.jobs WHERE id = ANY($1) AND state IN ('open', 'done')`,
      jobs.map(({ id }) => id),
      jobs.map(({ lane }) => lane),
      jobs.map(({ repository }) => repository),
      jobs.map((job) => JSON.stringify(job)),
    );
    return new Set(known.map(({ id }) => id));
  }

  /** Another process that wants the same row waits for this one, so the order holds. */
  #admit(position: string): Promise<void> {
    return this.#database.transaction(async (sql) => {
      const [row] = await rows<{ job: string }>(
        sql,
        'DELETE FROM graft.inbox WHERE position = $1 RETURNING job',
        position,
      );
      if (row) await new Admission(this.#database.boss, sql).admit(JSON.parse(row.job));
    });
  }
}
