import type { Agent } from '../agent/types.ts';
import type { Config } from '../config/load.ts';
import { GraftError, hasCode } from '../core/errors.ts';
import type { DoorServices } from '../engine/context.ts';
import type { Clone } from '../git/clone.ts';
import { resolveCommit } from '../git/revisions.ts';
import { createForge } from '../github/forge.ts';
import { createAgent } from '../model/create-agent.ts';
import type { Attempt } from '../queue/attempt.ts';
import type { CloneCache } from './clone-cache.ts';
import { jobFields } from './log.ts';
import type { RequestWork } from './payload.ts';
import type { Services } from './services.ts';

const ATTEMPTS_WITH_A_NEW_TOKEN = 2;

/** Lends the engine what one attempt at a request needs. */
export async function withDoorServices<T>(
  services: Services,
  clones: CloneCache,
  job: RequestWork & { attempt: Attempt },
  use: (door: DoorServices) => Promise<T>,
): Promise<T> {
  const { github, intake, queue, now } = services;
  const { installation, request, attempt } = job;
  const { id, fullName, cloneUrl } = request.repository;
  const forge = createForge({
    octokit: github.client(installation),
    fullName,
    login: await github.login(),
  });
  const remote = { url: cloneUrl, token: () => github.installation(installation).token() };
  const used = clones.use(id, remote, (clone) =>
    use({
      door: 'app',
      forge,
      clone,
      log: services.log.child(jobFields(attempt)),
      signal: attempt.signal,
      attempt: attempt.attempt,
      lastAttempt: attempt.lastAttempt,
      now,
      createAgent: (config) => agentFor(services, job, clone, config),
      async submit(followUp) {
        await intake.request(installation, followUp);
      },
      cancelSlowJobs: (thread) =>
        queue.cancel({ lane: 'slow', repository: id, thread: String(thread) }, attempt.id),
      // The App has no channel of its own: whatever matters is posted on GitHub.
      report() {},
    }),
  );
  return used.catch((error: unknown) => {
    if (!hasCode(error, 'remote-denied')) throw error;
    // Git cannot tell a revoked token from a missing permission, so a new token gets its turn.
    github.installation(installation).forgetToken();
    const transient = attempt.faults < ATTEMPTS_WITH_A_NEW_TOKEN;
    throw new GraftError(error.code, error.message, error.remedy, { transient });
  });
}

async function agentFor(
  { env, budget, breakers, metrics }: Services,
  { installation, request, attempt }: RequestWork & { attempt: Attempt },
  { repo }: Clone,
  config: Config,
): Promise<Agent | undefined> {
  const spender = { installation, repository: request.repository.id };
  const revision = await resolveCommit(repo, `refs/heads/${request.repository.defaultBranch}`);
  return createAgent({
    config,
    env,
    base: { repo, revision },
    signal: attempt.signal,
    async aroundCall(call) {
      await budget.check(spender);
      return breakers.model.run(call);
    },
    async onUsage({ model, usage, tokens }) {
      metrics.tokens.inc({ model, kind: 'input' }, usage.inputTokens);
      metrics.tokens.inc({ model, kind: 'cached' }, usage.cachedTokens);
      metrics.tokens.inc({ model, kind: 'output' }, usage.outputTokens);
      await budget.charge(spender, tokens);
    },
  });
}
