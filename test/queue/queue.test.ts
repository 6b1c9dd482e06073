import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { createLog } from '../../src/app/log.ts';
import { GraftError } from '../../src/core/errors.ts';
import { openEmbedded } from '../../src/queue/embedded.ts';
import { Inbox } from '../../src/queue/inbox.ts';
import { openPostgres } from '../../src/queue/postgres.ts';
import { Queue } from '../../src/queue/queue.ts';
import { Worker } from '../../src/queue/worker.ts';
import { preparedDataFolder } from '../support/data-folder.ts';
import { hasPostgres, ON_POSTGRES, startPostgres } from '../support/postgres.ts';

const log = createLog('silent');
const WAIT = { timeout: 60_000, interval: 10 };
const passing = (retryAfterMs) =>
  new GraftError('hiccup', 'It failed.', 'Wait.', { transient: true, retryAfterMs });
const lasting = () => new GraftError('refused', 'It was refused.', 'Mend it.');
const untilAborted = ({ signal }) =>
  new Promise((_resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason));
  });

async function embedded() {
  const database = await openEmbedded(join(await preparedDataFolder(), 'queue'), log);
  const queue = await Queue.open(database, 30);
  return { database, queues: [queue, queue], close: () => queue.close().then(database.close) };
}

/** Two pools, as two processes would have. */
async function shared() {
  const postgres = await startPostgres();
  const url = await postgres.createDatabase();
  const databases = await Promise.all([openPostgres(url, log), openPostgres(url, log)]);
  const queues = await Promise.all(databases.map((database) => Queue.open(database, 30)));
  async function close() {
    for (const each of [...queues, ...databases]) await each.close();
    await postgres.stop();
  }
  return { database: databases[0], queues, close };
}

describe('the embedded queue', () => behavesAsTheQueue(embedded));
describe.skipIf(!hasPostgres)(`the queue ${ON_POSTGRES}`, () => behavesAsTheQueue(shared));

function behavesAsTheQueue(open) {
  let opened: Awaited<ReturnType<typeof shared>>;
  let queue: Queue;
  let workers = [];
  let runs = [];
  let told = [];
  let round = 0;

  beforeAll(async () => {
    opened = await open();
    [queue] = opened.queues;
  });
  afterAll(() => opened.close());
  afterEach(async () => {
    await Promise.all(workers.map((worker) => worker.stop(0)));
    for (const each of opened.queues) each.notices.removeAllListeners();
    [workers, runs, told] = [[], [], []];
    round++;
  });

  const job = (name, fields = {}) => ({
    id: `${round}:${name}`,
    lane: 'quick' as const,
    repository: 1,
    thread: `thread-${round}`,
    payload: name,
    ...fields,
  });
  const submit = (name, fields = {}) => queue.submit(job(name, fields));
  const idle = () => expect.poll(() => queue.depths(), WAIT).toEqual([]);
  const started = (name) => expect.poll(() => runs.map((run) => run.payload), WAIT).toContain(name);
  const names = () => runs.map((run) => run.payload);

  function work(run = (_attempt) => {}, { giveUp = () => {}, slots = 3, on = 0 } = {}) {
    const handler = {
      async run(attempt) {
        runs.push(attempt);
        await run(attempt);
        return 'done';
      },
      async giveUp(attempt, failure) {
        await giveUp();
        told.push(`${attempt.payload} ${failure.code}`);
      },
    };
    const timing = { retryBaseMs: 0.05, heartbeatSeconds: 30, pausedForMs: () => 0, onResult() {} };
    for (const lane of ['quick', 'slow']) {
      workers.push(new Worker({ queue: opened.queues[on], handler, log, lane, slots, ...timing }));
    }
  }

  it('takes an id once, while it waits and after it is done', async () => {
    const taken = await Promise.all([submit('a'), submit('a'), submit('a')]);
    work();
    await idle();
    expect([...taken.sort(), await submit('a')]).toEqual([false, false, true, false]);
    expect(names()).toEqual(['a']);
  });

  it('admits what a dead process left in the inbox, once and in order', async () => {
    const dead = new Inbox(opened.database);
    const odd = 'a\u0000b \ud800 "{c}"';
    const taken = await Promise.all([
      ...[...'1223'].map((name) => dead.put(job(name))),
      dead.put(job('4', { payload: odd })),
    ]);
    expect(taken).toEqual([true, true, false, true, true]);
    expect(await queue.depths()).toMatchObject([{ lane: 'quick', jobs: 5 }]);

    work();
    await Promise.all([1, 2].map(() => new Inbox(opened.database).admitAll()));
    await idle();
    expect(names()).toEqual(['1', '2', '3', odd]);
    expect(await dead.put(job('1'))).toBe(false);
    await dead.admitAll();
    expect(await queue.depths()).toEqual([]);
  });

  it('admits from the inbox by turns, and nothing of an uninstalled repository', async () => {
    const inbox = new Inbox(opened.database);
    for (const name of 'abc') await inbox.put(job(name));
    await inbox.put(job('other', { repository: 2 }));
    await inbox.put(job('gone', { repository: 3 }));
    await queue.drop([3]);
    await inbox.admitAll();
    const { rows } = await opened.database.sql.executeSql(
      "SELECT payload FROM graft.jobs WHERE state = 'open' ORDER BY number",
    );
    expect(rows.map(({ payload }) => JSON.parse(payload))).toEqual(['a', 'other', 'b', 'c']);
    work();
    await idle();
  });

  it('keeps text that PostgreSQL refuses as JSON', async () => {
    const payload = { text: 'a\u0000b \ud800 \\u0000' };
    await submit('a', { payload });
    work();
    await idle();
    expect(names()).toEqual([payload]);
  });

  it('runs the jobs of a thread singly and in order, across workers and retries', async () => {
    const events = [];
    const run = async ({ payload, attempt }) => {
      events.push(`start ${payload}`);
      await sleep(5);
      events.push(`end ${payload}`);
      if (payload === '2' && attempt === 1) throw passing(40);
    };
    work(run);
    work(run, { on: 1 });
    for (const name of '123456') await submit(name);
    await idle();
    expect(events).toEqual([...'1223456'].flatMap((name) => [`start ${name}`, `end ${name}`]));
  });

  it('waits as long as a rate limit says', async () => {
    const times = [];
    work(({ attempt }) => {
      times.push(Date.now());
      if (attempt === 1) throw passing(300);
    });
    await submit('a');
    await idle();
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(299);
  });

  it('announces the last attempt, then gives up and lets the thread go on', async () => {
    work(({ payload }) => payload === 'a' && Promise.reject(passing()));
    await submit('a', { lane: 'slow' });
    await submit('b', { lane: 'slow' });
    await idle();
    expect(
      runs
        .map(({ payload, attempt, lastAttempt }) => `${payload}${attempt}${lastAttempt ? '!' : ''}`)
        .join(' '),
    ).toBe('a1 a2 a3 a4 a5 a6! b1');
    expect(told).toEqual(['a hiccup']);
  });

  it('does not count a rate limit against a job, yet stops waiting in the end', async () => {
    const limited = new GraftError('github-rate-limited', 'Slow down.', 'Wait.', {
      transient: true,
    });
    work(() => Promise.reject(limited));
    await submit('a');
    await idle();
    expect([runs.length, told]).toEqual([30, ['a github-rate-limited']]);
  });

  it('does not retry a lasting error, but does retry telling people', async () => {
    let tries = 0;
    work(() => Promise.reject(lasting()), {
      giveUp: () => ++tries < 4 && Promise.reject(passing()),
    });
    await submit('a');
    await idle();
    expect([names(), told, tries]).toEqual([['a'], ['a refused'], 4]);
  });

  it('runs the replay of a failed job, as a later attempt', async () => {
    work(({ attempt }) => attempt === 1 && Promise.reject(lasting()));
    await submit('a');
    await idle();
    expect(await submit('a')).toBe(true);
    await idle();
    expect(runs.map(({ attempt }) => attempt > 1)).toEqual([false, true]);
    expect(await submit('a')).toBe(false);
  });

  it('replays only the follow-up that failed, and what comes after it', async () => {
    const next = { a: 'a/b', 'a/b': 'a/b/c' };
    work(async ({ payload, attempt }) => {
      if (next[payload]) await submit(next[payload]);
      if (payload === 'a/b' && attempt === 1) throw lasting();
    });
    for (let delivery = 0; delivery < 3; delivery++) {
      await submit('a');
      await idle();
    }
    expect(names()).toEqual(['a', 'a/b', 'a/b/c', 'a/b', 'a/b/c']);
    expect(runs.at(-1).attempt).toBeGreaterThan(1);
  });

  it('lets the latest event displace waiting jobs and abort a slow one elsewhere', async () => {
    await submit('slow', { lane: 'slow', latestWins: 'review' });
    work((attempt) => attempt.payload === 'slow' && untilAborted(attempt), { on: 1 });
    await started('slow');
    await submit('other', { lane: 'slow', latestWins: 'ask' });
    await submit('latest', { latestWins: 'review' });
    await idle();
    expect(names().sort()).toEqual(['latest', 'other', 'slow']);
    expect(told).toEqual(['slow cancelled']);
  });

  it('ends the wait of a displaced job that was to be retried much later', async () => {
    work(({ payload }) => payload === 'old' && Promise.reject(passing(3_600_000)));
    await submit('old', { latestWins: 'review' });
    await started('old');
    await submit('new', { latestWins: 'review' });
    await idle();
    expect([names(), told]).toEqual([['old', 'new'], ['old cancelled']]);
  });

  it("never lets a displaced job's follow-up displace the newer event", async () => {
    await submit('first', { latestWins: 'review' });
    work(async ({ payload }) => {
      if (payload !== 'first') return;
      await submit('second', { latestWins: 'review' });
      await submit('first/model', { lane: 'slow', latestWins: 'review' });
    });
    await idle();
    expect([names(), told]).toEqual([['first', 'second'], ['first/model cancelled']]);
  });

  it('lets a follow-up take over the key of a parent that is still running', async () => {
    work(async ({ payload, signal }) => {
      if (payload !== 'a') return;
      await submit('a/b', { latestWins: 'review' });
      await started('a/b');
      signal.throwIfAborted();
    });
    await submit('a', { lane: 'slow', latestWins: 'review' });
    await idle();
    expect([names(), told]).toEqual([['a', 'a/b'], []]);
  });

  it('does not let the replay of a failed job undo a later one', async () => {
    work(({ payload }) => payload === 'old' && Promise.reject(lasting()));
    for (const name of ['old', 'new', 'old']) {
      await submit(name, { latestWins: 'review' });
      await idle();
    }
    expect(names()).toEqual(['old', 'new']);
  });

  it("runs quick jobs while slow ones hang, and cancels a thread's slow jobs", async () => {
    work((attempt) => attempt.lane === 'slow' && untilAborted(attempt));
    await submit('running', { lane: 'slow' });
    await submit('waiting', { lane: 'slow' });
    await started('running');
    await submit('quick');
    await started('quick');
    const where = { lane: 'slow', repository: 1, thread: `thread-${round}` };
    expect(await queue.cancel(where, '')).toBe(2);
    await idle();
    expect(told).toEqual(['running cancelled', 'waiting cancelled']);
  });

  it('takes repositories in turn, however long the flood of one', async () => {
    for (let index = 0; index < 15; index++) await submit(`flood${index}`, { thread: `${index}` });
    for (const name of 'xy') await submit(name, { repository: 2, thread: name });
    work(undefined, { slots: 1 });
    await idle();
    expect(names().slice(0, 4)).toEqual(['flood0', 'x', 'flood1', 'y']);
  });

  it('runs background jobs after the others', async () => {
    await submit('audit', { repository: 3, background: true });
    await submit('review');
    work(undefined, { slots: 1 });
    await idle();
    expect(names()).toEqual(['review', 'audit']);
  });

  it('keeps a slot free while one repository fills the others', async () => {
    work((attempt) => attempt.repository === 1 && attempt.attempt === 1 && untilAborted(attempt));
    for (const name of 'abcd') await submit(name, { thread: name });
    await started('b');
    await submit('other', { repository: 2 });
    await started('other');
    expect(names()).toEqual(['a', 'b', 'other']);

    await Promise.all(workers.map((worker) => worker.stop(0)));
    work();
    await idle();
    const again = runs.slice(3).map(({ payload, attempt }) => `${payload}${attempt}`);
    expect([again.sort(), told]).toEqual([['a2', 'b2', 'c1', 'd1'], []]);
  });

  it('lets a running job end when it stops', async () => {
    work(async ({ signal }) => sleep(100, undefined, { signal }));
    await submit('a');
    await started('a');
    await Promise.all(workers.map((worker) => worker.stop(60_000)));
    expect(await queue.depths()).toEqual([]);
  });

  it('drops the jobs of an uninstalled repository in silence', async () => {
    work(untilAborted);
    await submit('running', { lane: 'slow', repository: 7 });
    await submit('waiting', { lane: 'slow', repository: 7 });
    await started('running');
    await queue.drop([7]);
    await idle();
    expect([names(), told]).toEqual([['running'], []]);
  });

  it('gives up on a job that keeps killing its process, whose old claim is then void', async () => {
    await submit('poison');
    const claims = [];
    for (let crash = 0; crash < 10; crash++) {
      claims.push(await queue.claim('quick', []));
      await opened.database.boss.fail('quick', claims.at(-1).ticket.id);
    }
    await queue.finish(claims[0], 'done');
    expect(await queue.heartbeat(claims[0])).toBe('lost');
    work();
    await idle();
    expect([names(), told]).toEqual([[], ['poison crashed']]);
  });

  it('forgets a finished id only after the time in which GitHub can replay it', async () => {
    work();
    await submit('a');
    await idle();
    const age = async (days) => {
      await opened.database.sql.executeSql(
        `UPDATE graft.jobs SET changed_at = now() - interval '${days} days'`,
      );
      await queue.prune();
      return submit('a');
    };
    expect([await age(7), await age(9)]).toEqual([false, true]);
    await idle();
  });
}
