import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { LANES, type QueueLane } from '../queue/types.ts';
import { Worker } from '../queue/worker.ts';
import { CloneCache } from './clone-cache.ts';
import { createHandler, recordResult } from './handler.ts';
import type { Chore } from './payload.ts';
import { Periodic } from './periodic.ts';
import { fireSchedules } from './schedules.ts';
import type { Services } from './services.ts';

export interface Workers {
  /** Does now what is due, and says whether this process is running a job. */
  isBusy(): Promise<boolean>;
  /** Brings the clone cache within its limits. */
  sweep(): Promise<void>;
  stop(): Promise<void>;
}

const CHORE_SLOTS = 3;
const SCHEDULE_SECONDS = 15;
const SWEEP_SECONDS = 60;
const PRUNE_SECONDS = 3600;
const DISCOVER_SECONDS = 86_400;

/** Everything that a process in the worker role does. */
export async function startWorkers(services: Services): Promise<Workers> {
  const { settings, log, queue, repositories, metrics } = services;
  const clones = await CloneCache.open(join(settings.GRAFT_DATA_DIR, 'clones'), {
    limitBytes: settings.GRAFT_CLONE_CACHE_MB * 2 ** 20,
    retryBaseMs: settings.GRAFT_RETRY_BASE_MS,
  });
  const workers = LANES.map((lane) => startWorker(services, clones, lane));
  const schedules = new Periodic(SCHEDULE_SECONDS, log, () => fireSchedules(services));
  const sweep = new Periodic(SWEEP_SECONDS, log, async () => {
    await clones.keepOnly((ids) => repositories.known(ids));
    metrics.cloneBytes.set(await clones.trim());
  });
  queue.notices.on('uninstalled', () => sweep.run());
  const chores = [
    repeatChore(services, DISCOVER_SECONDS, { kind: 'discover' }),
    ...(settings.GRAFT_CATCH_UP_SECONDS > 0
      ? [repeatChore(services, settings.GRAFT_CATCH_UP_SECONDS, { kind: 'catch-up' })]
      : []),
  ];
  const tasks = [
    schedules,
    sweep,
    ...chores,
    new Periodic(PRUNE_SECONDS, log, () => queue.prune()),
  ];
  return {
    async isBusy() {
      await Promise.all([schedules.run(), ...chores.map((chore) => chore.settled())]);
      return workers.some((worker) => worker.busy);
    },
    sweep: () => sweep.run(),
    async stop() {
      await Promise.all([
        ...workers.map((worker) => worker.stop(settings.GRAFT_DRAIN_SECONDS * 1000)),
        ...tasks.map((task) => task.stop()),
      ]);
      await clones.close();
    },
  };
}

function startWorker(services: Services, clones: CloneCache, lane: QueueLane): Worker {
  const { settings, breakers, queue, log } = services;
  const slots = {
    quick: settings.GRAFT_QUICK_JOBS,
    slow: settings.GRAFT_SLOW_JOBS,
    chore: CHORE_SLOTS,
  };
  const needed = lane === 'slow' ? [breakers.github, breakers.model] : [breakers.github];
  return new Worker({
    queue,
    log,
    lane,
    handler: createHandler(services, clones),
    slots: slots[lane],
    retryBaseMs: settings.GRAFT_RETRY_BASE_MS,
    heartbeatSeconds: settings.GRAFT_HEARTBEAT_SECONDS,
    pausedForMs: () => Math.max(...needed.map((breaker) => breaker.pausedForMs())),
    onResult: (claim, result, startedAt) => recordResult(services, claim, result, startedAt),
  });
}

/** Once at the start, and then once an interval however many workers there are. */
function repeatChore({ intake, log }: Services, seconds: number, chore: Chore): Periodic {
  let started = false;
  return new Periodic(seconds, log, () => {
    const interval = Math.floor(Date.now() / 1000 / seconds);
    const cause = started ? `interval:${interval}` : `start:${randomUUID()}`;
    started = true;
    return intake.chore(cause, chore);
  });
}
