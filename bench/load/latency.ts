import { setTimeout as sleep } from 'node:timers/promises';
import { percentile, type Rig } from './rig.ts';

const WRITE_SPACING_MS = 1000;

/** From sending a delivery to the arrival of the first check result, with default settings. */
export async function measureLatency(rig: Rig, samples: number): Promise<object> {
  const pulls = await rig.holdPulls(1 + samples, 1);
  await rig.start();
  const times: number[] = [];
  for (const { world, event } of pulls) {
    await sleep(WRITE_SPACING_MS);
    world.forgetRequests();
    const sentAt = Date.now();
    await rig.github.webhooks.deliver(event);
    await rig.drain();
    const result = world
      .requests()
      .find(({ path, body }) => path.includes('/check-runs') && 'conclusion' in Object(body));
    times.push((result?.time ?? Number.NaN) - sentAt);
  }
  const [coldMs, ...warm] = times;
  return { coldMs, medianMs: percentile(warm, 0.5), worstMs: percentile(warm, 1) };
}
