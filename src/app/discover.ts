import { z } from 'zod';
import { isTransient } from '../core/errors.ts';
import { Api } from '../github/api.ts';
import { maybe, repository } from '../github/shapes.ts';
import type { Attempt } from '../queue/attempt.ts';
import type { Services } from './services.ts';
import { isAllowed } from './settings.ts';

const installationsSchema = z.array(
  z.object({
    id: z.number(),
    account: maybe(z.object({ login: z.string().optional() })),
    suspended_at: maybe(z.string()),
  }),
);

const activity = z.object({ pushed_at: maybe(z.string()), archived: z.boolean().default(false) });
const repositoriesSchema = z
  .object({ repositories: z.array(z.intersection(repository, activity)) })
  .transform((page) => page.repositories);

/** Lists every installation's repositories, and forgets those that the App has lost unnoticed. */
export async function discoverAll(services: Services, attempt: Attempt): Promise<void> {
  const { github, settings, repositories, log } = services;
  const startedAt = Date.now();
  await github.login();
  const installations = await github.api.list('GET /app/installations', {}, installationsSchema);
  for (const { id, account, suspended_at } of installations) {
    if (suspended_at || !isAllowed(settings, account?.login ?? '')) continue;
    await discover(services, id, attempt).catch((err: unknown) => {
      if (isTransient(err)) throw err;
      log.warn({ installation: id, err }, "An installation's repositories cannot be listed");
    });
  }
  await repositories.forgetUnseen((Date.now() - startedAt) / 1000 + 1);
}

/** Has the schedule read of each repository that is new, or was pushed to since it was last read. */
export async function discover(
  { github, repositories, intake }: Services,
  installation: number,
  attempt: Attempt,
): Promise<void> {
  const api = new Api(github.client(installation), '');
  const listed = await api.list('GET /installation/repositories', {}, repositoriesSchema);
  for (const { pushed_at, archived, ...repository } of listed) {
    attempt.signal.throwIfAborted();
    // GitHub refuses every write there, so each scheduled audit would fail.
    if (archived) continue;
    const learnedAt = await repositories.remember(installation, repository);
    if (learnedAt && pushed_at && Date.parse(pushed_at) < learnedAt.getTime()) continue;
    await intake.chore(attempt.id, { kind: 'learn-schedule', installation, repository });
  }
}
