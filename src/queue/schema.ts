import { GraftError } from '../core/errors.ts';
import { type Database, rows, takeTurn } from './database.ts';

/**
 * Step N takes the tables from version N to N + 1. Add steps; never edit one.
 * JSON is kept as text, because `jsonb` refuses the NUL that a comment may hold.
 */
const STEPS: readonly string[] = [
  `
  CREATE SEQUENCE graft.job_number;
  CREATE TABLE graft.jobs (
    id text COLLATE "C" PRIMARY KEY,
    number bigint NOT NULL UNIQUE,
    lane text NOT NULL,
    repository bigint NOT NULL,
    thread text NOT NULL,
    latest_wins text,
    state text NOT NULL,
    payload text,
    failure text,
    attempts int NOT NULL DEFAULT 0,
    faults int NOT NULL DEFAULT 0,
    unsettled int NOT NULL DEFAULT 0,
    changed_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX ON graft.jobs (repository, thread);
  CREATE INDEX ON graft.jobs (lane) WHERE state = 'open';
  CREATE INDEX ON graft.jobs (changed_at);
  CREATE TABLE graft.repositories (
    id bigint PRIMARY KEY,
    installation bigint NOT NULL,
    info text NOT NULL,
    seen_at timestamptz NOT NULL,
    learned_at timestamptz,
    schedule text,
    next_audit timestamptz
  );
  CREATE INDEX ON graft.repositories (next_audit);
  CREATE TABLE graft.counters (
    name text PRIMARY KEY,
    amount double precision NOT NULL,
    changed_at timestamptz NOT NULL DEFAULT now()
  );
  `,
  `
  CREATE TABLE graft.inbox (
    position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id text COLLATE "C" NOT NULL,
    lane text NOT NULL,
    repository bigint NOT NULL,
    job text NOT NULL,
    stored_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX ON graft.inbox (id);
  CREATE INDEX ON graft.inbox (repository, position);
  `,
];

/** Brings Graft's own tables to this release's version. pg-boss does the same for its own. */
export function migrate(database: Database): Promise<void> {
  return database.transaction(async (sql) => {
    await takeTurn(sql, 'schema');
    // IF NOT EXISTS would ask a cache that has not heard of the process that went first.
    const tables = await rows(sql, "SELECT 1 FROM pg_tables WHERE schemaname = 'graft'");
    if (tables.length === 0) {
      await sql.executeSql(
        'CREATE SCHEMA IF NOT EXISTS graft; CREATE TABLE graft.versions (version int PRIMARY KEY)',
      );
    }
    const applied = (await rows(sql, 'SELECT version FROM graft.versions')).length;
    if (applied > STEPS.length) {
      throw new GraftError(
        'queue-too-new',
        `The queue's data is of version ${applied}, and this release of Graft reads up to ${STEPS.length}.`,
        'Run the newer release, or start with an empty queue.',
      );
    }
    for (const [index, step] of STEPS.entries()) {
      if (index < applied) continue;
      await sql.executeSql(step);
      await rows(sql, 'INSERT INTO graft.versions VALUES ($1)', index + 1);
    }
  });
}
