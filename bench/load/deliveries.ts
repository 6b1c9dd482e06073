import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { metric } from '../../test/support/app-process.ts';
import { percentile, type Rig } from './rig.ts';

const DELIVERIES_A_PULL = 40;
const PULLS_A_REPOSITORY = 5;
const IN_FLIGHT = 20;

/** Each delivery is new and calls for a review, which the same process works on meanwhile. */
export async function measureDeliveries(rig: Rig, count: number): Promise<object> {
  const opened = Math.ceil(count / DELIVERIES_A_PULL);
  const pulls = await rig.holdPulls(opened, Math.ceil(opened / PULLS_A_REPOSITORY));
  const url = await rig.start();
  const events = Array.from({ length: DELIVERIES_A_PULL })
    .flatMap(() => pulls.map(({ event }) => ({ ...event, id: randomUUID() })))
    .slice(0, count);
  const cpuSeconds = (): Promise<number> => metric(url, /^process_cpu_seconds_total/);
  const cpuBefore = await cpuSeconds();
  const startedAt = performance.now();
  const sent = await pLimit(IN_FLIGHT).map(events, (event) => rig.github.webhooks.deliver(event));
  const times = sent.map(({ milliseconds }) => milliseconds);
  return {
    perSecond: Math.round((sent.length * 1000) / (performance.now() - startedAt)),
    cpuMsADelivery: Math.round((((await cpuSeconds()) - cpuBefore) * 1000) / sent.length),
    sent: sent.length,
    acknowledged: sent.filter(({ statusCode }) => statusCode === 200).length,
    stored: await metric(url, /^graft_deliveries_total.*stored/),
    p50Ms: percentile(times, 0.5),
    p99Ms: percentile(times, 0.99),
  };
}
