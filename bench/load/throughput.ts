import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../src/core/collections.ts';
import { type AppProcess, metric } from '../../test/support/app-process.ts';
import { flawsOf } from '../../test/support/reviewed-pulls.ts';
import type { HeldPull, Rig } from './rig.ts';

const REPOSITORIES = 10;
const SETTLE_MS = 3000;
const TICKS_A_SECOND = 100;

/** A usual load, a tenth of `pulls`, warms the clones. Then all of `pulls` come at once. */
export async function measureThroughput(
  rig: Rig,
  { pulls, workers }: { pulls: number; workers: number },
): Promise<object> {
  const usual = Math.ceil(pulls / 10);
  const held = await rig.holdPulls(usual + pulls, Math.min(REPOSITORIES, usual));
  const urls = await Promise.all(
    Array.from({ length: workers }, () => rig.start({ GRAFT_WRITE_SPACING_MS: '0' })),
  );
  async function megabytes(): Promise<number[]> {
    await sleep(SETTLE_MS);
    const resident = urls.map((url) => metric(url, /^process_resident_memory_bytes/));
    return (await Promise.all(resident)).map((bytes) => Math.round(bytes / 2 ** 20));
  }
  async function review(batch: HeldPull[]): Promise<void> {
    for (const { event } of batch) await rig.github.webhooks.deliver(event);
    await rig.drain();
  }

  const idleMb = await megabytes();
  await review(held.slice(0, usual));
  const usualMb = await megabytes();
  const [startedAt, cpuBefore] = [performance.now(), sum(rig.apps.map(cpuSeconds))];
  const requestsBefore = rig.github.requests.length;
  await review(held.slice(usual));
  const minutes = (performance.now() - startedAt) / 60_000;
  const calls = rig.github.requests.slice(requestsBefore).filter(({ route }) => route !== 'git');
  const writes = calls.filter(({ method, path }) => method !== 'GET' && !path.endsWith('/graphql'));
  const perReview = (total: number): number => Number((total / pulls).toFixed(2));
  return {
    workers,
    reviewsAMinute: Math.round(pulls / minutes),
    cpuSecondsAReview: perReview(sum(rig.apps.map(cpuSeconds)) - cpuBefore),
    callsAReview: perReview(calls.length),
    writesAReview: perReview(writes.length),
    flaws: held.flatMap((pull) => flawsOf(pull.world, pull)),
    idleMb,
    usualMb,
    tenfoldMb: await megabytes(),
  };
}

/** Of the process and of the gits that it has waited for. Linux only. */
function cpuSeconds({ pid }: AppProcess): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? [];
  return sum(fields.slice(11, 15).map(Number)) / TICKS_A_SECOND;
}
