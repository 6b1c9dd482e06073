import type { Db, PgBoss } from 'pg-boss';
import type { Failure } from '../core/errors.ts';
import { rows, takeTurn } from './database.ts';
import type { NewJob, Notice, QueueLane } from './types.ts';

export const NOTICE_CHANNEL = 'graft';

const OVERTAKEN: Failure = {
  code: 'cancelled',
  message: 'A newer event made this work needless.',
  remedy: 'See the result of the newer one.',
};

interface Row {
  id: string;
  number: string;
  lane: QueueLane;
  repository: string;
  thread: string;
  latest_wins: string | null;
}
const COLUMNS = 'id, number::text, lane, repository::text, thread, latest_wins';

/** Changes to what is waiting. All of them happen in the transaction that it is given. */
export class Admission {
  readonly #boss: PgBoss;
  readonly #sql: Db;
  readonly #announced = new Set<Notice>();

  constructor(boss: PgBoss, sql: Db) {
    this.#boss = boss;
    this.#sql = sql;
  }

  /** Returns whether there is anything new to do. */
  async admit(job: NewJob): Promise<boolean> {
    await takeTurn(this.#sql, `${job.repository}:${job.thread}`);
    const [row] = await rows<Row>(
      this.#sql,
      `INSERT INTO graft.jobs AS jobs (id, number, lane, repository, thread, latest_wins, payload, state)
       VALUES ($1, nextval('graft.job_number'), $2, $3, $4, $5, $6, 'open')
       ON CONFLICT (id) DO UPDATE
         SET state = 'open', payload = excluded.payload, failure = NULL, changed_at = now()
         WHERE jobs.state = 'forgotten'
       RETURNING ${COLUMNS}`,
      job.id,
      job.lane,
      job.repository,
      job.thread,
      job.latestWins ?? null,
      JSON.stringify(job.payload),
    );
    const admitted = row ? [row] : await this.#reopenFailed(job.id);
    for (const each of admitted) {
      await this.#send(each, job.background ? -1 : 0);
      if (each.latest_wins !== null) await this.#keepLatest(each);
    }
    return admitted.length > 0;
  }

  /** Marks the open jobs that match, and has them taken up at once. `where` counts from `$2`. */
  async cancel(failure: Failure, where: string, ...values: unknown[]): Promise<number> {
    const cancelled = await rows<Row>(
      this.#sql,
      `UPDATE graft.jobs SET failure = $1, faults = 0
       WHERE state = 'open' AND failure IS NULL AND ${where} RETURNING ${COLUMNS}`,
      JSON.stringify(failure),
      ...values,
    );
    for (const { lane, number } of cancelled) {
      const now = { id: ticketId(number), startAfter: '0', db: this.#sql };
      await this.#boss.update(lane, undefined, now);
      await this.#announce(lane);
    }
    // Only a slow job is stopped while it runs.
    if (cancelled.some(({ lane }) => lane === 'slow')) await this.#announce('cancelled');
    return cancelled.length;
  }

  /** A replay runs again whatever failed of the job and of its follow-ups. */
  async #reopenFailed(id: string): Promise<Row[]> {
    const reopened = await rows<Row>(
      this.#sql,
      `UPDATE graft.jobs SET state = 'open', failure = NULL, changed_at = now()
       WHERE state = 'failed' AND (id = $1 OR ${DESCENDANTS}) RETURNING ${COLUMNS}`,
      id,
    );
    for (const row of reopened) {
      // The second run must be free to ask for the follow-ups that the first one asked for.
      await rows(
        this.#sql,
        `UPDATE graft.jobs SET state = 'forgotten' WHERE state <> 'open' AND ${DESCENDANTS}`,
        row.id,
      );
    }
    return reopened;
  }

  /** A follow-up under its parent's key carries on that work: it shares its fate, and spares it. */
  async #keepLatest({ id, repository, thread, latest_wins }: Row): Promise<void> {
    const rival = 'repository = $2 AND thread = $3 AND latest_wins = $4';
    const ancestor = "starts_with($5, id || '/')";
    const cancelWhere = (where: string): Promise<number> =>
      this.cancel(OVERTAKEN, `${rival} AND ${where}`, repository, thread, latest_wins, id);

    const displacedAncestor = `SELECT 1 FROM graft.jobs
      WHERE ${rival} AND ${ancestor} AND state = 'open' AND failure IS NOT NULL`;
    if (await cancelWhere(`id = $5 AND EXISTS (${displacedAncestor})`)) return;
    await cancelWhere(
      `NOT ${ancestor} AND number < (SELECT max(number) FROM graft.jobs WHERE ${rival})`,
    );
  }

  async #send({ lane, number, repository, thread }: Row, priority: number): Promise<void> {
    await this.#boss.send(lane, null, {
      priority,
      id: ticketId(number),
      singletonKey: `${repository}:${thread}`,
      group: { id: repository },
      db: this.#sql,
    });
    await this.#announce(lane);
  }

  async #announce(notice: Notice): Promise<void> {
    if (this.#announced.has(notice)) return;
    this.#announced.add(notice);
    await notify(this.#sql, notice);
  }
}

/** Ids that start with `$1/`, as a range that the index can serve: `0` follows `/`. */
const DESCENDANTS = "(id > $1 || '/' AND id < $1 || '0')";

/** pg-boss orders jobs of the same instant by id, so the ids count up. */
function ticketId(number: string): string {
  return `00000000-0000-4000-8000-${number.padStart(12, '0')}`;
}

export function numberOfTicket(id: string): number {
  return Number(id.slice(-12));
}

/** Heard by every process once the transaction commits. */
export async function notify(sql: Db, notice: Notice): Promise<void> {
  await rows(sql, 'SELECT pg_notify($1, $2)', NOTICE_CHANNEL, notice);
}
