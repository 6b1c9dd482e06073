import type { Attempt, AttemptResult, JobHandler } from '../queue/attempt.ts';
import type { Claim } from '../queue/types.ts';
import { catchUp } from './catch-up.ts';
import type { CloneCache } from './clone-cache.ts';
import { discover, discoverAll } from './discover.ts';
import { jobFields } from './log.ts';
import { type Chore, jobNameOf, workOf } from './payload.ts';
import { withDoorServices } from './requests.ts';
import { learnSchedule } from './schedules.ts';
import type { Services } from './services.ts';

/** Requests go to the engine, and chores are done here. */
export function createHandler(services: Services, clones: CloneCache): JobHandler {
  const { engine } = services;
  return {
    async run(attempt) {
      const work = workOf(attempt.payload);
      if (work.kind !== 'request') return doChore(services, work, attempt).then(() => 'done');
      return withDoorServices(services, clones, { ...work, attempt }, (door) =>
        engine.run(work.request, door),
      );
    },
    async giveUp(attempt, failure) {
      const work = workOf(attempt.payload);
      if (work.kind !== 'request') return;
      const { request } = work;
      // Overtaken before it, or any job before it, could have posted anything.
      if (attempt.attempt === 1 && request.event && request.latestWins) return;
      // Even on its own first attempt, it follows a job that may have written.
      const later = { ...attempt, attempt: attempt.attempt + 1 };
      await withDoorServices(services, clones, { ...work, attempt: later }, (door) =>
        engine.giveUp(request, door, failure),
      );
    },
  };
}

function doChore(services: Services, chore: Chore, attempt: Attempt): Promise<void> {
  switch (chore.kind) {
    case 'catch-up':
      return catchUp(services, attempt.signal);
    case 'learn-schedule':
      return learnSchedule(services, chore.installation, chore.repository);
    case 'discover':
      return chore.installation === undefined
        ? discoverAll(services, attempt)
        : discover(services, chore.installation, attempt);
  }
}

const LOG_LEVELS: Record<string, 'warn' | 'error'> = {
  retry: 'warn',
  failed: 'error',
  untold: 'error',
};

export function recordResult(
  { log, metrics }: Services,
  claim: Claim,
  { outcome, error, retryInMs }: AttemptResult,
  startedAt: Date,
): void {
  const { lane } = claim;
  const job = jobNameOf(claim.payload);
  const ms = Date.now() - startedAt.getTime();
  metrics.jobs.inc({ lane, job, outcome });
  metrics.runSeconds.observe({ lane, job }, ms / 1000);
  if (claim.attempt === 1) {
    const waitedMs = startedAt.getTime() - claim.storedAt.getTime();
    metrics.waitSeconds.observe({ lane }, Math.max(0, waitedMs) / 1000);
  }
  log[LOG_LEVELS[outcome] ?? 'info'](
    { ...jobFields(claim), outcome, ms, retryInMs, err: error },
    'Job',
  );
}
