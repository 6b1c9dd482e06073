import { CronExpressionParser } from 'cron-parser';
import { z } from 'zod';
import { CONFIG_PATHS, type ConfigFile, configFrom } from '../config/load.ts';
import { quietUntil } from '../config/quiet-hours.ts';
import { hasCode } from '../core/errors.ts';
import { decodeText } from '../core/text.ts';
import type { RepositoryInfo } from '../forge/types.ts';
import { Api } from '../github/api.ts';
import type { DueAudit, Schedule } from '../queue/repositories.ts';
import { SCHEDULE_ID_PREFIX } from './intake.ts';
import type { Services } from './services.ts';

/** A folder, a link or a file of over 1 MB has no content. */
const fileSchema = z.object({ content: z.string() }).catch({ content: '' });

/** Reads a repository's audit schedule. A broken file throws, which leaves the old one in force. */
export async function learnSchedule(
  { github, repositories, now }: Services,
  installation: number,
  repository: RepositoryInfo,
): Promise<void> {
  const api = new Api(github.client(installation), repository.fullName);
  const { audit } = await configFrom(await fetchConfigFile(api));
  const { timezone, quietHours } = audit;
  const schedule = { cron: audit.schedule || '', timezone, quietHours };
  const next = schedule.cron ? nextTime(schedule, now()) : undefined;
  await repositories.setSchedule(repository.id, schedule, next);
}

/** Queues the audits that are due. Times that passed while the App was down become one audit. */
export async function fireSchedules(services: Services): Promise<void> {
  const { repositories } = services;
  const time = services.now();
  let due: DueAudit[];
  do {
    due = await repositories.dueAudits(time);
    for (const audit of due) {
      const postponedTo = quietUntil(audit.schedule, time);
      if (!postponedTo) await fire(services, audit);
      await repositories.advance(audit, postponedTo ?? nextTime(audit.schedule, time));
    }
  } while (due.length > 0);
}

/** The id names the time, so any number of workers and restarts fire it once. */
async function fire(
  { intake }: Services,
  { installation, repository, dueAt }: DueAudit,
): Promise<void> {
  const id = `${SCHEDULE_ID_PREFIX}${repository.id}:${dueAt.toISOString()}`;
  await intake.event(installation, {
    kind: 'schedule',
    name: 'schedule',
    id,
    repository,
    sender: undefined,
  });
}

function nextTime({ cron, timezone }: Schedule, after: Date): Date | undefined {
  const times = CronExpressionParser.parse(cron, { tz: timezone, currentDate: after });
  return times.hasNext() ? times.next().toDate() : undefined;
}

/** Through the API, because most repositories are idle and need no clone. */
async function fetchConfigFile(api: Api): Promise<ConfigFile | undefined> {
  for (const path of CONFIG_PATHS) {
    try {
      const { content } = await api.call(
        'GET /repos/{owner}/{repo}/contents/{path}',
        { path },
        fileSchema,
      );
      return { path, text: decodeText(Buffer.from(content, 'base64')) };
    } catch (error) {
      if (!hasCode(error, 'github-not-found')) throw error;
    }
  }
  return undefined;
}
