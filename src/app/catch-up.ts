import { z } from 'zod';
import { groupBy } from '../core/collections.ts';
import { isTransient } from '../core/errors.ts';
import type { Services } from './services.ts';

const CHECKED_UNTIL = 'deliveries-checked-until';
/** How long github.com can replay a delivery. */
const REPLAYABLE_MS = 3 * 86_400_000;
/** A delivery may appear in the list some minutes after its time. */
const OVERLAP_MS = 10 * 60_000;
const MOST_REDELIVERIES = 10;

const deliverySchema = z.object({
  // Past JavaScript's safe integers, so Octokit reads them as bigints.
  id: z.union([z.bigint(), z.number(), z.string()]).transform(String),
  guid: z.string(),
  delivered_at: z.string().transform((time) => Date.parse(time)),
  status_code: z.number().nullish(),
});
type Listed = z.infer<typeof deliverySchema>;

/** GitHub never retries a delivery, so this asks again for those that no attempt got through. */
export async function catchUp(services: Services, signal: AbortSignal): Promise<void> {
  const { counters } = services;
  const checkedUntil = await counters.get(CHECKED_UNTIL);
  const since = Math.max(checkedUntil - OVERLAP_MS, Date.now() - REPLAYABLE_MS);
  const listed = await listSince(services, since);
  const missed = [...groupBy(listed, ({ guid }) => guid).values()].filter(
    (attempts) => !attempts.some(succeeded),
  );
  // Oldest first, as they happened.
  for (const [latest] of missed.reverse()) {
    signal.throwIfAborted();
    if (latest) await redeliver(services, latest);
  }
  await counters.raiseTo(CHECKED_UNTIL, listed[0]?.delivered_at ?? 0);
}

/** Unfiltered, because `status=failure` leaves out time-outs and refused connections. */
async function listSince({ github }: Services, since: number): Promise<Listed[]> {
  const listed: Listed[] = [];
  const pages = github.api.pages('GET /app/hook/deliveries', {}, z.array(deliverySchema));
  for await (const page of pages) {
    const recent = page.filter(({ delivered_at }) => delivered_at >= since);
    listed.push(...recent);
    if (recent.length < page.length) break;
  }
  return listed;
}

function succeeded({ status_code }: Listed): boolean {
  return Math.floor((status_code ?? 0) / 100) === 2;
}

async function redeliver(services: Services, { id, guid }: Listed): Promise<void> {
  const { github, counters, metrics, log } = services;
  const asked = `redeliveries:${guid}`;
  if ((await counters.get(asked)) >= MOST_REDELIVERIES) return;
  try {
    await github.api.send('POST /app/hook/deliveries/{delivery_id}/attempts', { delivery_id: id });
    metrics.redeliveries.inc();
    log.info({ delivery: guid }, 'Asked for a missed delivery');
  } catch (err) {
    if (isTransient(err)) throw err;
    log.warn({ delivery: guid, err }, 'A missed delivery cannot be had again');
  }
  await counters.add(asked, 1);
}
