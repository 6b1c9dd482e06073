// npm run bench -- load [deliveries] [throughput] [latency] [--pulls 100]
import { parseArgs } from 'node:util';
import { startPostgres } from '../test/support/postgres.ts';
import { measureDeliveries } from './load/deliveries.ts';
import { measureLatency } from './load/latency.ts';
import { Rig } from './load/rig.ts';
import { measureThroughput } from './load/throughput.ts';

const { values, positionals } = parseArgs({
  args: process.argv.slice(2),
  allowPositionals: true,
  options: { pulls: { type: 'string', default: '100' } },
});
const pulls = Number(values.pulls);

const RUNS: Array<
  [part: string, engine: string, measure: (rig: Rig, pulls: number) => Promise<object>]
> = [
  ['deliveries', 'embedded', measureDeliveries],
  ['deliveries', 'postgres', measureDeliveries],
  ['latency', 'embedded', measureLatency],
  ['latency', 'postgres', measureLatency],
  ['throughput', 'embedded', (rig) => measureThroughput(rig, { pulls, workers: 1 })],
  ['throughput', 'postgres', (rig) => measureThroughput(rig, { pulls, workers: 1 })],
  ['throughput', 'postgres', (rig) => measureThroughput(rig, { pulls, workers: 2 })],
];

const postgres = await startPostgres({ fsync: true });
try {
  for (const [part, engine, measure] of RUNS) {
    if (positionals.length > 0 && !positionals.includes(part)) continue;
    const rig = await Rig.open(engine === 'postgres' ? await postgres.createDatabase() : undefined);
    console.log({ part, engine, ...(await measure(rig, pulls).finally(() => rig.close())) });
  }
} finally {
  await postgres.stop();
}
