import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createLog } from '../../src/app/log.ts';
import { rows } from '../../src/queue/database.ts';
import { openEmbedded } from '../../src/queue/embedded.ts';
import { preparedDataFolder } from '../support/data-folder.ts';
import { scratchFolder } from '../support/scratch.ts';

const log = createLog('silent');

it('gives back the space of deleted rows within a minute', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { sql, close } = await openEmbedded(join(await preparedDataFolder(), 'queue'), log);
  await sql.executeSql('INSERT INTO graft.counters SELECT n, n FROM generate_series(1, 2000) AS n');
  await sql.executeSql('DELETE FROM graft.counters');
  const bytes = async () =>
    (await rows(sql, "SELECT pg_relation_size('graft.counters')::int AS size"))[0].size;
  expect(await bytes()).toBeGreaterThan(0);
  await vi.advanceTimersByTimeAsync(60_000);
  await expect.poll(bytes, { timeout: 60_000 }).toBe(0);
  await close();
});

it('lets the event loop turn between uses, so that new connections are accepted', async () => {
  const database = await openEmbedded(join(await preparedDataFolder(), 'queue'), log);
  onTestFinished(() => database.close());
  const order = [];
  const noteTurn = () => setImmediate(() => order.push('turn'));
  await Promise.all([
    database.sql.executeSql('SELECT 1').then(noteTurn),
    database.transaction((sql) => sql.executeSql('SELECT 2')).then(noteTurn),
    database.sql.executeSql('SELECT 3'),
    database.sql.executeSql('SELECT 4').then(() => order.push('last')),
  ]);
  expect(order).toEqual(['turn', 'turn', 'last']);
});

it('names the remedy for a folder that it cannot open, and lets go of its lock', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'data'), 'not a database');
  for (const _attempt of [1, 2]) {
    await expect(openEmbedded(folder, log)).rejects.toMatchObject({ code: 'queue-unreadable' });
  }
});
