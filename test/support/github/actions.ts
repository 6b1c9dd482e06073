import type { GitHub } from './github.ts';
import type { HostedRepository } from './hosted-repository.ts';
import {
  ApiError,
  created,
  found,
  type Json,
  numberedPage,
  ok,
  type Reply,
  type RepositoryCall,
  type Route,
  repositoryRoute,
} from './http.ts';
import type { JobRecord, RunRecord } from './records.ts';
import { completeRun, dispatchWorkflow, runJson, runUrl } from './runs.ts';

function runOf({ repo, param }: RepositoryCall): RunRecord {
  return found(repo.runs.find(({ id }) => id === Number(param('run_id'))));
}

function jobOf(repo: HostedRepository, id: string): JobRecord {
  return found(repo.runs.flatMap((run) => run.jobs).find((job) => job.id === Number(id)));
}

function listRuns(call: RepositoryCall, runs: RunRecord[]): Reply {
  const { branch, head_sha, status, event, created: since } = call.query;
  if (since !== undefined && !since.startsWith('>')) {
    throw new Error(`The stand-in reads only ">" and ">=" in created=${since}`);
  }
  const matching = runs.filter(
    (run) =>
      (!branch || run.head.ref === branch) &&
      (!head_sha || run.head.sha === head_sha) &&
      (!status || run.status === status || run.conclusion === status) &&
      (!event || run.event === event) &&
      (!since || Date.parse(run.createdAt) >= Date.parse(since.replace(/^>=?/, ''))),
  );
  return numberedPage(call, matching.reverse(), {
    key: 'workflow_runs',
    toJson: (run) => runJson(call.repo, run),
  });
}

function jobJson(repo: HostedRepository, run: RunRecord, job: JobRecord): Json {
  return {
    id: job.id,
    run_id: run.id,
    run_attempt: job.attempt,
    head_sha: run.head.sha,
    name: job.name,
    status: 'completed',
    conclusion: job.conclusion,
    html_url: `${runUrl(repo, run)}/job/${job.id}`,
    steps: job.steps.map((step, index) => ({ ...step, number: index + 1, status: 'completed' })),
  };
}

/** What the storage host answers for the path that a log's redirect names. */
export function storedLog(github: GitHub, path: string): string | Buffer {
  const [, owner, name, id = ''] = path.split('/');
  return found(jobOf(found(github.repositories.get(`${owner}/${name}`)), id).log);
}

export const actionRoutes: Route[] = [
  repositoryRoute('GET /actions/runs', 'actions:read', (call) => listRuns(call, call.repo.runs)),

  repositoryRoute('GET /actions/workflows/{workflow_id}/runs', 'actions:read', (call) => {
    const { repo } = call;
    const workflow = call.param('workflow_id');
    const path = `.github/workflows/${workflow}`;
    const runs = repo.runs.filter(
      (run) => run.path === path || run.workflowId === Number(workflow),
    );
    if (runs.length === 0) found(repo.file(repo.defaultBranch, path));
    return listRuns(call, runs);
  }),

  repositoryRoute('GET /actions/runs/{run_id}', 'actions:read', (call) =>
    ok(runJson(call.repo, runOf(call))),
  ),

  repositoryRoute(
    'GET /actions/runs/{run_id}/attempts/{attempt_number}/jobs',
    'actions:read',
    (call) => {
      const run = runOf(call);
      const attempt = Number(call.param('attempt_number'));
      if (attempt > run.attempt) throw new ApiError(404, 'Not Found');
      const jobs = run.jobs.filter((job) => job.attempt === attempt);
      return numberedPage(call, jobs, {
        key: 'jobs',
        toJson: (job) => jobJson(call.repo, run, job),
      });
    },
  ),

  repositoryRoute('GET /actions/jobs/{job_id}/logs', 'actions:read', ({ github, repo, param }) => {
    const { id, log } = jobOf(repo, param('job_id'));
    if (log === undefined) throw new ApiError(410, 'Gone');
    return { status: 302, headers: { location: `${github.storageUrl}/${repo.fullName}/${id}` } };
  }),

  repositoryRoute('POST /actions/runs/{run_id}/rerun-failed-jobs', 'actions:write', (call) => {
    const run = runOf(call);
    if (run.status !== 'completed') throw new ApiError(403, 'This workflow is already running');
    if (run.conclusion === 'success')
      throw new ApiError(403, 'This workflow run cannot be retried');
    Object.assign(run, { attempt: run.attempt + 1, status: 'queued', conclusion: undefined });
    return created({});
  }),

  repositoryRoute('POST /actions/runs/{run_id}/cancel', 'actions:write', (call) => {
    const run = runOf(call);
    if (run.status === 'completed') {
      throw new ApiError(409, 'Cannot cancel a workflow run that is completed.');
    }
    // A run that has started ends when its runner has wound it up.
    if (run.status === 'queued') completeRun(call.repo, run, 'cancelled');
    else run.cancelRequested = true;
    return { status: 202, body: {} };
  }),

  repositoryRoute<{ ref: string; inputs?: Record<string, string>; return_run_details?: boolean }>(
    'POST /actions/workflows/{workflow_id}/dispatches',
    'actions:write',
    ({ repo, caller, param, body }) => {
      const run = dispatchWorkflow(repo, caller.login, param('workflow_id'), body);
      if (!body.return_run_details) return { status: 204 };
      return ok({
        workflow_run_id: run.id,
        run_url: `${repo.apiUrl}/actions/runs/${run.id}`,
        html_url: runUrl(repo, run),
      });
    },
  ),

  repositoryRoute('GET /actions/permissions/workflow', 'administration:read', ({ repo }) =>
    ok({
      default_workflow_permissions: 'read',
      can_approve_pull_request_reviews: repo.settings.actionsMayOpenPulls,
    }),
  ),
];
