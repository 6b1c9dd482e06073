import { EventEmitter } from 'node:events';
import type { Failure } from '../core/errors.ts';
import { Admission, NOTICE_CHANNEL, notify, numberOfTicket } from './admission.ts';
import { type Database, rows } from './database.ts';
import { migrate } from './schema.ts';
import { type Claim, LANES, type NewJob, type Notice, type QueueLane } from './types.ts';

/** Longer than GitHub can replay a delivery: 3 days, or 7 on Enterprise Server. */
const MEMORY = "interval '8 days'";
const DAY_SECONDS = 86_400;

const CANCELLED: Failure = {
  code: 'cancelled',
  message: 'This work was cancelled.',
  remedy: 'Ask again if it is still wanted.',
};

interface StoredJob {
  id: string;
  payload: string | null;
  failure: string | null;
  attempts: number;
  faults: number;
  unsettled: number;
  changed_at: Date;
}

/**
 * pg-boss hands out tickets: in order within a thread, to one live worker at a time. `graft.jobs`
 * holds what each stands for, and remembers finished ids so that a replay does nothing twice.
 */
export class Queue {
  readonly notices = new EventEmitter<Record<Notice, []>>();
  readonly #database: Database;
  #listener: { close(): Promise<void> } | undefined;

  private constructor(database: Database) {
    this.#database = database;
  }

  static async open(database: Database, heartbeatSeconds: number): Promise<Queue> {
    const queue = new Queue(database);
    const { boss, sql } = database;
    await migrate(database);
    for (const lane of LANES) {
      // pg-boss never gives up by itself: a job's end must be told to people.
      await boss.createQueue(lane, { policy: 'key_strict_fifo', retryLimit: 1e9 });
      await boss.updateQueue(lane, {
        heartbeatSeconds,
        expireInSeconds: DAY_SECONDS / 4,
        retentionSeconds: 3650 * DAY_SECONDS,
      });
    }
    if (database.exclusive) await queue.#releaseInterrupted();
    const hear = (notice: string): boolean => queue.notices.emit(notice as Notice);
    queue.#listener = await sql.listen?.(NOTICE_CHANNEL, hear, () => LANES.forEach(hear));
    return queue;
  }

  /** Resolves once the job is stored. False means that it was taken before. */
  submit(job: NewJob): Promise<boolean> {
    return this.#change((admission) => admission.admit(job));
  }

  /** Returns how many jobs were waiting or running. */
  cancel(where: Pick<NewJob, 'lane' | 'repository' | 'thread'>, exceptId: string): Promise<number> {
    return this.#change((admission) =>
      admission.cancel(
        CANCELLED,
        'lane = $2 AND repository = $3 AND thread = $4 AND id <> $5',
        where.lane,
        where.repository,
        where.thread,
        exceptId,
      ),
    );
  }

  /** Ends the repositories' jobs without a word to GitHub, and erases what they held. */
  drop(repositories: readonly number[]): Promise<void> {
    return this.#database.transaction(async (sql) => {
      await rows(sql, 'DELETE FROM graft.inbox WHERE repository = ANY($1)', repositories);
      const admission = new Admission(this.#database.boss, sql);
      await admission.cancel(CANCELLED, 'repository = ANY($2)', repositories);
      await rows(
        sql,
        'UPDATE graft.jobs SET payload = NULL WHERE repository = ANY($1)',
        repositories,
      );
      await notify(sql, 'uninstalled');
    });
  }

  async claim(lane: QueueLane, exceptRepositories: readonly number[]): Promise<Claim | undefined> {
    const { boss, sql } = this.#database;
    const [job] = await boss.fetch(lane, { ignoreGroups: exceptRepositories.map(String) });
    if (!job) return undefined;
    const [stored] = await rows<StoredJob>(
      sql,
      `UPDATE graft.jobs SET attempts = attempts + 1, unsettled = unsettled + 1 WHERE number = $1
       RETURNING id, payload, failure, attempts, faults, unsettled, changed_at`,
      numberOfTicket(job.id),
    );
    if (!stored) {
      await boss.deleteJob(lane, job.id);
      return this.claim(lane, exceptRepositories);
    }
    return {
      id: stored.id,
      lane,
      repository: Number(job.groupId),
      ticket: { id: job.id, retryCount: job.retryCount },
      ...contentOf(stored),
      attempt: stored.attempts,
      faults: stored.faults,
      crashes: stored.unsettled - 1,
      storedAt: stored.changed_at,
    };
  }

  /** Renews the claim. `lost` means that another worker may have the job by now. */
  async heartbeat(claim: Claim): Promise<'held' | 'lost' | Failure> {
    const { boss, sql } = this.#database;
    if ((await boss.touch(claim.lane, claim.ticket)).affected === 0) return 'lost';
    const [stored] = await rows<StoredJob>(
      sql,
      'SELECT failure FROM graft.jobs WHERE id = $1',
      claim.id,
    );
    return stored?.failure ? JSON.parse(stored.failure) : 'held';
  }

  /** Records that the job has failed for good, so that telling people outlives a crash. */
  async condemn(claim: Claim, failure: Failure): Promise<Claim> {
    const [stored] = await rows<StoredJob>(
      this.#database.sql,
      `UPDATE graft.jobs SET failure = coalesce(failure, $2), faults = 0, attempts = attempts + 1
       WHERE id = $1 RETURNING payload, failure`,
      claim.id,
      JSON.stringify(failure),
    );
    return { ...claim, ...(stored && contentOf(stored)), attempt: claim.attempt + 1, faults: 0 };
  }

  /** Puts the job back with its count of faults, still ahead of the later jobs of its thread. */
  putBack(claim: Claim, delayMs: number): Promise<void> {
    const { boss } = this.#database;
    return this.#database.transaction(async (db) => {
      // Graft's row first, as in every other transaction, so that two cannot deadlock.
      await rows(db, 'SELECT 1 FROM graft.jobs WHERE id = $1 FOR UPDATE', claim.id);
      if ((await boss.fail(claim.lane, claim.ticket, null, { db })).affected === 0) return;
      const startAfter = String(delayMs / 1000);
      await boss.update(claim.lane, undefined, { id: claim.ticket.id, startAfter, db });
      await rows(
        db,
        'UPDATE graft.jobs SET faults = $2, unsettled = 0 WHERE id = $1',
        claim.id,
        claim.faults,
      );
      await notify(db, claim.lane);
    });
  }

  /** Only a failed job keeps its content, for a replay. */
  finish(claim: Claim, state: 'done' | 'failed'): Promise<void> {
    const { boss } = this.#database;
    return this.#database.transaction(async (db) => {
      await rows(db, 'SELECT 1 FROM graft.jobs WHERE id = $1 FOR UPDATE', claim.id);
      if ((await boss.deleteJob(claim.lane, claim.ticket, { db })).affected === 0) return;
      await rows(
        db,
        `UPDATE graft.jobs SET state = $2, payload = CASE WHEN $2 = 'failed' THEN payload END,
           faults = 0, unsettled = 0, changed_at = now() WHERE id = $1`,
        claim.id,
        state,
      );
    });
  }

  /** Jobs that are waiting or running, and the age of the oldest. Empty lanes are left out. */
  depths(): Promise<Array<{ lane: QueueLane; jobs: number; oldestSeconds: number }>> {
    return rows(
      this.#database.sql,
      `SELECT lane, count(*)::int AS jobs,
         extract(epoch FROM now() - min(changed_at))::float8 AS "oldestSeconds"
       FROM (SELECT lane, changed_at FROM graft.jobs WHERE state = 'open'
         UNION ALL SELECT lane, stored_at FROM graft.inbox) AS waiting
       GROUP BY lane`,
    );
  }

  /** Forgets finished jobs and counters once no replay can reach them. */
  async prune(): Promise<void> {
    await this.#database.sql.executeSql(
      `DELETE FROM graft.jobs WHERE state <> 'open' AND changed_at < now() - ${MEMORY};
       DELETE FROM graft.counters WHERE changed_at < now() - ${MEMORY}`,
    );
  }

  async close(): Promise<void> {
    await this.#listener?.close();
  }

  #change<T>(work: (admission: Admission) => Promise<T>): Promise<T> {
    return this.#database.transaction((sql) => work(new Admission(this.#database.boss, sql)));
  }

  async #releaseInterrupted(): Promise<void> {
    const { boss, sql } = this.#database;
    const active = await rows<{ name: string; id: string }>(
      sql,
      "SELECT name, id FROM graft_boss.job WHERE state = 'active'",
    );
    for (const { name, id } of active) await boss.fail(name, id);
  }
}

function contentOf({ payload, failure }: StoredJob): Pick<Claim, 'payload' | 'failure'> {
  return {
    payload: payload === null ? undefined : JSON.parse(payload),
    failure: failure === null ? undefined : JSON.parse(failure),
  };
}
