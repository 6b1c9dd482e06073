// npm run bench -- load [deliveries] [latency] [throughput] [--engine embedded|postgres]
//   [--deliveries 1000] [--samples 5] [--pulls 40]
import { parseArgs } from 'node:util';
import { startPostgres } from '../test/support/postgres.ts';
import { chosen, count, ENGINES } from './load/arguments.ts';
import { measureDeliveries } from './load/deliveries.ts';
import { measureLatency } from './load/latency.ts';
import { Rig } from './load/rig.ts';
import { measureThroughput } from './load/throughput.ts';

const { values, positionals } = parseArgs({
  args: process.argv.slice(2),
  allowPositionals: true,
  options: {
    engine: { type: 'string', multiple: true },
    deliveries: { type: 'string', default: '1000' },
    samples: { type: 'string', default: '5' },
    pulls: { type: 'string', default: '40' },
  },
});
const parts = chosen(['deliveries', 'latency', 'throughput'], positionals);
const engines = chosen(ENGINES, values.engine);
const deliveries = count('deliveries', values.deliveries);
const samples = count('samples', values.samples);
const pulls = count('pulls', values.pulls);

const RUNS: Array<[part: string, engine: string, measure: (rig: Rig) => Promise<object>]> = [
  ['deliveries', 'embedded', (rig) => measureDeliveries(rig, deliveries)],
  ['deliveries', 'postgres', (rig) => measureDeliveries(rig, deliveries)],
  ['latency', 'embedded', (rig) => measureLatency(rig, samples)],
  ['latency', 'postgres', (rig) => measureLatency(rig, samples)],
  ['throughput', 'embedded', (rig) => measureThroughput(rig, { pulls, workers: 1 })],
  ['throughput', 'postgres', (rig) => measureThroughput(rig, { pulls, workers: 1 })],
  ['throughput', 'postgres', (rig) => measureThroughput(rig, { pulls, workers: 2 })],
];

const postgres = engines.includes('postgres') ? await startPostgres({ fsync: true }) : undefined;
try {
  for (const [part, engine, measure] of RUNS) {
    if (!parts.includes(part) || !engines.includes(engine)) continue;
    const startedAt = Date.now();
    const databaseUrl = engine === 'postgres' ? await postgres?.createDatabase() : undefined;
    const rig = await Rig.open(databaseUrl);
    const figures = await measure(rig).finally(() => rig.close());
    console.log({ part, engine, ...figures, seconds: Math.round((Date.now() - startedAt) / 1000) });
  }
} finally {
  await postgres?.stop();
}
