// npm run bench -- chaos [--engine embedded|postgres] [--pulls 200] [--kills 20] [--seed 1] [--log FILE]
import { appendFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { runChaos } from '../test/support/chaos.ts';
import { startPostgres } from '../test/support/postgres.ts';
import { chosen, count, ENGINES } from './load/arguments.ts';

const { values } = parseArgs({
  args: process.argv.slice(2),
  options: {
    engine: { type: 'string', multiple: true },
    pulls: { type: 'string', default: '200' },
    kills: { type: 'string', default: '20' },
    seed: { type: 'string', default: '1' },
    log: { type: 'string' },
  },
});
const pulls = count('pulls', values.pulls);
const kills = count('kills', values.kills);
const seed = count('seed', values.seed);

for (const engine of chosen(ENGINES, values.engine)) {
  const postgres = engine === 'postgres' ? await startPostgres({ fsync: true }) : undefined;
  const databaseUrl = await postgres?.createDatabase();
  const startedAt = Date.now();
  const run = runChaos({ pulls, kills, seed, rate: 0.1, databaseUrl });
  const { flaws, log, ...counts } = await run.finally(() => postgres?.stop());
  const seconds = Math.round((Date.now() - startedAt) / 1000);
  console.log({ engine, pulls, kills, seed, seconds, ...counts, flaws });
  if (values.log) appendFileSync(values.log, log);
  if (flaws.length > 0) process.exitCode = 1;
}
