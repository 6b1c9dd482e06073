import { parse as parsePath } from 'node:path';
import { parse } from 'yaml';
import type { HostedRepository } from './hosted-repository.ts';
import { ApiError, found, type Json } from './http.ts';
import { type JobRecord, type RunRecord, timestamp } from './records.ts';
import { shortRepositoryJson, userJson } from './shapes.ts';

export interface NewJob {
  name: string;
  conclusion?: string;
  log?: string | Buffer;
  /** A plain name passes, except that the last step of a failed job fails. */
  steps?: Array<string | { name: string; conclusion: string }>;
}

interface WorkflowFile {
  name?: string;
  'run-name'?: string;
  on?: { workflow_dispatch?: { inputs?: Record<string, { required?: boolean }> } | null };
}

type NewRun = Pick<RunRecord, 'path' | 'event' | 'actor' | 'head' | 'inputs'>;

const INPUTS_CAP = 65_535;

export function queueRun(repo: HostedRepository, fields: NewRun): RunRecord {
  const workflow = readWorkflow(repo, fields.head.sha, fields.path);
  const name = workflow?.name ?? parsePath(fields.path).name.toUpperCase();
  const title = workflow?.['run-name']?.replace(
    /\$\{\{\s*inputs\.(\w+)[^}]*\}\}/g,
    (_expression, input: string) => fields.inputs?.[input] ?? '',
  );
  const run: RunRecord = {
    ...fields,
    id: repo.github.nextId(),
    attempt: 1,
    workflowId:
      repo.runs.find(({ path }) => path === fields.path)?.workflowId ?? repo.github.nextId(),
    name,
    title: title ?? name,
    status: 'queued',
    createdAt: timestamp(),
    jobs: [],
  };
  repo.runs.push(run);
  return run;
}

export function completeRun(
  repo: HostedRepository,
  run: RunRecord,
  conclusion: string,
  jobs: NewJob[] = [],
): void {
  run.jobs.push(...jobs.map((job) => toJob(repo, run, { conclusion, ...job })));
  run.status = 'completed';
  run.conclusion = conclusion;
  repo.raise('workflow_run', run.actor, {
    action: 'completed',
    workflow: { id: run.workflowId, name: run.name, path: run.path },
    workflow_run: runJson(repo, run),
  });
}

export function dispatchWorkflow(
  repo: HostedRepository,
  actor: string,
  file: string,
  { ref, inputs = {} }: { ref: string; inputs?: Record<string, string> },
): RunRecord {
  const path = `.github/workflows/${file}`;
  const trigger = found(readWorkflow(repo, repo.defaultBranch, path)).on?.workflow_dispatch;
  if (trigger === undefined) {
    throw new ApiError(422, "Workflow does not have 'workflow_dispatch' trigger");
  }
  checkInputs(trigger?.inputs ?? {}, inputs);
  const sha = repo.branches.get(ref.replace('refs/heads/', ''));
  if (!sha) throw new ApiError(422, `No ref found for: ${ref}`);
  const head = { ref, sha, repo: repo.fullName };
  return queueRun(repo, { path, event: 'workflow_dispatch', actor, head, inputs });
}

function checkInputs(
  declared: Record<string, { required?: boolean }>,
  inputs: Record<string, string>,
): void {
  const unexpected = Object.keys(inputs).filter((name) => !(name in declared));
  if (unexpected.length > 0) {
    throw new ApiError(422, `Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
  }
  const missing = Object.keys(declared).find((name) => declared[name]?.required && !inputs[name]);
  if (missing) throw new ApiError(422, `Required input '${missing}' not provided`);
  if (Object.values(inputs).join('').length > INPUTS_CAP) {
    throw new ApiError(422, 'inputs are too large.');
  }
}

function readWorkflow(repo: HostedRepository, ref: string, path: string): WorkflowFile | undefined {
  try {
    return parse(repo.file(ref, path) ?? '') ?? undefined;
  } catch {
    return undefined;
  }
}

function toJob(
  repo: HostedRepository,
  run: RunRecord,
  { name, conclusion, log, steps = [name] }: NewJob & { conclusion: string },
): JobRecord {
  return {
    id: repo.github.nextId(),
    attempt: run.attempt,
    name,
    conclusion,
    log,
    steps: ['Set up job', ...steps].map((step, index) =>
      typeof step === 'string'
        ? { name: step, conclusion: index === steps.length ? conclusion : 'success' }
        : step,
    ),
  };
}

export function runUrl(repo: HostedRepository, run: RunRecord): string {
  return `${repo.htmlUrl}/actions/runs/${run.id}`;
}

export function runJson(repo: HostedRepository, run: RunRecord): Json {
  const source = repo.github.repositories.get(run.head.repo ?? '');
  // A fork's pull request is never listed.
  const pulls = repo.pulls.filter(
    ({ state, head }) => source === repo && state === 'open' && head.ref === run.head.ref,
  );
  return {
    id: run.id,
    run_attempt: run.attempt,
    workflow_id: run.workflowId,
    name: run.name,
    path: run.path,
    display_title: run.title,
    event: run.event,
    status: run.status,
    conclusion: run.conclusion ?? null,
    head_sha: run.head.sha,
    head_branch: run.head.ref,
    head_repository: source ? shortRepositoryJson(source) : null,
    repository: shortRepositoryJson(repo),
    actor: userJson(repo.github, run.actor),
    pull_requests: pulls.map(({ id, number }) => ({ id, number })),
    html_url: runUrl(repo, run),
    created_at: run.createdAt,
    updated_at: run.createdAt,
  };
}
