import { z } from 'zod';
import { hasCode } from '../core/errors.ts';
import type { Actions } from '../forge/forge.ts';
import type { WorkflowJob } from '../forge/types.ts';
import type { Api } from './api.ts';
import { download } from './download.ts';
import { maybe, workflowRun } from './shapes.ts';

const conclusion = maybe(z.string());
const job = z
  .object({
    id: z.number(),
    name: z.string(),
    conclusion,
    html_url: maybe(z.string()),
    steps: z.array(z.object({ number: z.number(), name: z.string(), conclusion })).default([]),
  })
  .transform(({ html_url = '', ...rest }): WorkflowJob => ({ ...rest, htmlUrl: html_url }));

const jobsPage = z.object({ jobs: z.array(job) }).transform((page) => page.jobs);
const runsPage = z
  .object({ workflow_runs: z.array(workflowRun) })
  .transform((page) => page.workflow_runs);
const dispatched = z
  .object({ html_url: z.string() })
  .transform((run): { runUrl?: string } => ({ runUrl: run.html_url }))
  .catch({});

export function actions(api: Api): Actions {
  return {
    run: (run_id) =>
      api.call('GET /repos/{owner}/{repo}/actions/runs/{run_id}', { run_id }, workflowRun),

    async runs({ workflow, branch, headSha, status, createdSince = new Date(0), limit }) {
      const newest = await api.list(
        workflow === undefined
          ? 'GET /repos/{owner}/{repo}/actions/runs'
          : 'GET /repos/{owner}/{repo}/actions/workflows/{workflow_id}/runs',
        { workflow_id: workflow, branch, head_sha: headSha, status },
        runsPage,
        limit,
      );
      return newest.filter(({ createdAt }) => new Date(createdAt) >= createdSince);
    },

    jobs: (run_id, attempt_number) =>
      api.list(
        'GET /repos/{owner}/{repo}/actions/runs/{run_id}/attempts/{attempt_number}/jobs',
        { run_id, attempt_number },
        jobsPage,
      ),

    async jobLog(job_id) {
      const route = 'GET /repos/{owner}/{repo}/actions/jobs/{job_id}/logs';
      const url = await api.redirectOf(route, { job_id });
      return download(url, `the download of job ${job_id}'s log`, api.timeLimitMs);
    },

    rerunFailedJobs: (run_id) =>
      api.send('POST /repos/{owner}/{repo}/actions/runs/{run_id}/rerun-failed-jobs', { run_id }),

    async cancel(run_id) {
      try {
        await api.send('POST /repos/{owner}/{repo}/actions/runs/{run_id}/cancel', { run_id });
      } catch (error) {
        // The run ended by itself meanwhile.
        if (!isRejection(error, /\(409:/)) throw error;
      }
    },

    async dispatch(workflow_id, ref, inputs) {
      const route = 'POST /repos/{owner}/{repo}/actions/workflows/{workflow_id}/dispatches';
      const params = { workflow_id, ref, inputs };
      try {
        return await api.call(route, { ...params, return_run_details: true }, dispatched);
      } catch (error) {
        // Older servers refuse the field, and so have started nothing.
        if (!isRejection(error, /return_run_details/)) throw error;
        return api.call(route, params, dispatched);
      }
    },
  };
}

function isRejection(error: unknown, reason: RegExp): boolean {
  return hasCode(error, 'github-rejected') && reason.test(error.message);
}
