import type { DoorServices } from '../engine/context.ts';
import type { JobRequest } from '../engine/request.ts';
import type { Forge } from '../forge/forge.ts';
import { ACTIONS_LOGIN } from '../forge/own-posts.ts';
import type { RepositoryInfo } from '../forge/types.ts';
import { Clone } from '../git/clone.ts';
import { Repository } from '../git/repository.ts';
import { Api, type GitHubClient } from '../github/api.ts';
import { tokenClient } from '../github/client.ts';
import { createForge, fetchRepository } from '../github/forge.ts';
import { repository as repositoryShape } from '../github/shapes.ts';
import { loginOfToken } from '../github/users.ts';
import type { Inputs } from './inputs.ts';
import { log } from './log.ts';
import type { Results } from './results.ts';
import { type Try, withRetries } from './retry.ts';
import { hasReadOnlyToken, type Runner } from './runner.ts';

export interface Step {
  inputs: Inputs;
  runner: Runner;
  results: Results;
  signal: AbortSignal;
  /** Empty, and removed when the step ends. */
  scratchFolder: string;
}

/** A step with its way to GitHub and its own bare clone, so that it needs no checkout. */
export interface Connected extends Step {
  repository: RepositoryInfo;
  forge: Forge;
  clone: Clone;
}

export async function connect(step: Step): Promise<Connected> {
  const { inputs, runner, signal } = step;
  const octokit = tokenClient(inputs.token, runner.apiUrl);
  const repository =
    repositoryShape.safeParse(runner.payload.repository).data ??
    (await withRetries(() => fetchRepository(octokit, runner.fullName), signal));
  const login = await withRetries(() => loginOf(step, octokit), signal);
  const forge = createForge({
    octokit,
    fullName: repository.fullName,
    login,
    readOnly: inputs.stage === 'work' || (inputs.isWorkflowToken && hasReadOnlyToken(runner)),
    startsWorkflows: login !== ACTIONS_LOGIN,
  });
  const remote = { url: repository.cloneUrl, token: async () => inputs.token };
  const clone = new Clone(await Repository.createBare(step.scratchFolder), remote);
  return { ...step, repository, forge, clone };
}

async function loginOf({ inputs, runner }: Step, octokit: GitHubClient): Promise<string> {
  if (inputs.botLogin) return inputs.botLogin;
  return inputs.isWorkflowToken ? ACTIONS_LOGIN : loginOfToken(new Api(octokit, runner.fullName));
}

export function servicesOf(
  step: Connected,
  attempt: Try,
  submit: (request: JobRequest) => void,
): DoorServices {
  const { forge, clone, signal } = step;
  return {
    door: 'action',
    forge,
    clone,
    log,
    signal,
    // An earlier run of the same event may have written, just as an earlier try may.
    attempt: step.runner.runAttempt - 1 + attempt.number,
    lastAttempt: attempt.isLast,
    now: () => new Date(),
    async createAgent(config) {
      const { createAgent } = await import('../model/create-agent.ts');
      const key = step.inputs.anthropicApiKey;
      const env = { ...process.env, ...(key && { ANTHROPIC_API_KEY: key }) };
      const revision = `refs/heads/${step.repository.defaultBranch}`;
      return createAgent({ config, env, signal, base: { repo: clone.repo, revision } });
    },
    submit: async (request) => submit(request),
    cancelSlowJobs: (thread) => cancelEarlierRuns(step, thread),
    report: (report) => step.results.add(report),
  };
}

/** Here a thread's other jobs are other runs of this workflow, whose `run-name` names the thread. */
async function cancelEarlierRuns({ forge, runner }: Connected, thread: number): Promise<number> {
  if (!runner.workflow) return 0;
  const runs = await forge.actions.runs({ workflow: runner.workflow, limit: 100 });
  const earlier = runs.filter(
    ({ id, status, title }) =>
      id < runner.runId && status !== 'completed' && title.endsWith(` on #${thread}`),
  );
  for (const { id } of earlier) await forge.actions.cancel(id);
  return earlier.length;
}
