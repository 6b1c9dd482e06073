import { join } from 'node:path';
import { parse } from 'yaml';
import { ACTIONS_LOGIN } from '../github/credentials.ts';
import type { HostedRepository } from '../github/hosted-repository.ts';
import { found, type Json } from '../github/http.ts';
import type { PullRecord, RunRecord } from '../github/records.ts';
import { completeRun, queueRun } from '../github/runs.ts';
import { repositoryJson, userJson } from '../github/shapes.ts';
import type { GitHubEvent } from '../github/webhooks.ts';
import { scratchFolder } from '../scratch.ts';
import { actionManifest, type StepResult, startStep } from './action-step.ts';
import {
  type Contexts,
  graftStepOf,
  holds,
  interpolate,
  isTriggeredBy,
  permissionsOf,
  type Workflow,
  type WorkflowJob,
} from './workflow.ts';

export interface ActionRun extends StepResult {
  stage: string;
  event: string;
  job: string;
}

export interface RunnerOptions {
  /** Added to each step's environment. `ANTHROPIC_API_KEY` becomes the secret of that name. */
  env: Record<string, string>;
  /** Added to each step's `with`. */
  inputs?: Record<string, string>;
}

export interface WorkHooks {
  /** Called with the hand-over's folder, between the `work` and `publish` jobs. */
  tamper?(folder: string): void | Promise<void>;
  /** The `work` job is killed outright when this resolves. */
  killWorkWhen?: Promise<unknown>;
}

/** One run of a workflow, as its jobs see it. */
interface Play {
  run: RunRecord;
  workflow: Workflow;
  payload: Json;
  /** A fork's pull request gets a read-only token and no secrets. */
  fromFork: boolean;
  /** Shared by the jobs, in place of an artifact. */
  temp: string;
}

export const EVENT_WORKFLOW = '.github/workflows/graft.yml';
const CANCEL_POLL_MS = 20;

/** Plays GitHub's runner for the Graft steps of a repository's workflows. */
export class Runner {
  readonly finished: ActionRun[] = [];
  readonly #repo: HostedRepository;
  readonly #options: RunnerOptions;

  constructor(repo: HostedRepository, options: RunnerOptions) {
    this.#repo = repo;
    this.#options = options;
  }

  /** Runs the jobs of graft.yml that an event calls for. */
  async answer(event: GitHubEvent): Promise<void> {
    // What a workflow's own token does starts no workflow.
    if (event.sender === ACTIONS_LOGIN) return;
    const workflow = this.#read(EVENT_WORKFLOW);
    if (!workflow || !isTriggeredBy(workflow, event)) return;
    const { name, payload, sender } = event;
    const contexts = { github: { event_name: name, event: payload } };
    const jobs = Object.entries(workflow.jobs).filter(([, job]) => holds(job.if, contexts));
    if (jobs.length === 0) return;
    const number = (payload.pull_request as PullRecord | undefined)?.number;
    const { fullName, defaultBranch: ref, branches } = this.#repo;
    const head = number
      ? { ...this.#repo.pull(number).head }
      : { ref, sha: found(branches.get(ref)), repo: fullName };
    const run = queueRun(this.#repo, { path: EVENT_WORKFLOW, event: name, actor: sender, head });
    run.title = interpolate(workflow['run-name'] ?? run.name, contexts);
    const fromFork = head.repo !== fullName;
    await this.#play({ run, workflow, payload, fromFork, temp: scratchFolder() }, jobs, {});
  }

  /** Runs every job of a dispatched workflow in order: `publish` follows whatever befell `work`. */
  async playDispatched(run: RunRecord, hooks: WorkHooks): Promise<void> {
    const workflow = found(this.#read(run.path));
    const payload = {
      inputs: run.inputs,
      ref: `refs/heads/${run.head.ref}`,
      repository: repositoryJson(this.#repo),
      sender: userJson(this.#repo.github, run.actor),
    };
    const play = { run, workflow, payload, fromFork: false, temp: scratchFolder() };
    await this.#play(play, Object.entries(workflow.jobs), hooks);
  }

  async #play(play: Play, jobs: Array<[string, WorkflowJob]>, hooks: WorkHooks): Promise<void> {
    const { run } = play;
    run.status = 'in_progress';
    const results: ActionRun[] = [];
    for (const [name, job] of jobs.filter(([, job]) => graftStepOf(job))) {
      results.push(await this.#runJob(play, name, job, hooks));
    }
    const conclusionOf = (passed: boolean): string => (passed ? 'success' : 'failure');
    completeRun(
      this.#repo,
      run,
      run.cancelRequested ? 'cancelled' : conclusionOf(results.every(({ status }) => status === 0)),
      results.map(({ job, status, stdout }) => ({
        name: job,
        conclusion: conclusionOf(status === 0),
        log: stdout,
      })),
    );
  }

  async #runJob(play: Play, name: string, job: WorkflowJob, hooks: WorkHooks): Promise<ActionRun> {
    const { credentials } = this.#repo.github;
    const permissions = permissionsOf(play.workflow, job, play.fromFork);
    const inputs = this.#inputs(
      job,
      this.#contexts(play, credentials.forWorkflow(this.#repo, permissions)),
    );
    const { stage = 'event', handover = join(play.temp, 'graft-handover') } = inputs;
    if (stage === 'publish') await hooks.tamper?.(handover);

    const step = startStep(inputs, play.payload, this.#environment(play));
    if (stage === 'work') void hooks.killWorkWhen?.then(() => step.kill('SIGKILL'));
    const watch = setInterval(() => {
      if (!play.run.cancelRequested || stage === 'publish') return;
      clearInterval(watch);
      step.kill('SIGINT');
    }, CANCEL_POLL_MS);
    const result = { ...(await step.result), stage, event: play.run.event, job: name };
    clearInterval(watch);
    this.finished.push(result);
    return result;
  }

  #contexts({ run, payload, fromFork, temp }: Play, token: string): Contexts {
    const { ANTHROPIC_API_KEY } = this.#options.env;
    return {
      github: { event_name: run.event, event: payload, token },
      inputs: run.inputs ?? {},
      secrets: fromFork ? {} : { ANTHROPIC_API_KEY },
      runner: { temp },
    };
  }

  #inputs(job: WorkflowJob, contexts: Contexts): Record<string, string> {
    const defaults = Object.entries(actionManifest().inputs).map(([name, input]) => [
      name,
      input.default ?? '',
    ]);
    const templates = [...defaults, ...Object.entries(graftStepOf(job)?.with ?? {})];
    const values = templates.map(([name, template]) => [name, interpolate(template, contexts)]);
    return { ...Object.fromEntries(values), ...this.#options.inputs };
  }

  #environment({ run, temp }: Play): Record<string, string> {
    const { github, fullName, defaultBranch } = this.#repo;
    return {
      GITHUB_API_URL: github.apiUrl,
      GITHUB_SERVER_URL: github.url,
      GITHUB_REPOSITORY: fullName,
      GITHUB_EVENT_NAME: run.event,
      GITHUB_RUN_ID: String(run.id),
      GITHUB_RUN_ATTEMPT: String(run.attempt),
      GITHUB_WORKFLOW_REF: `${fullName}/${run.path}@refs/heads/${defaultBranch}`,
      RUNNER_TEMP: temp,
      RUNNER_ENVIRONMENT: 'self-hosted',
      ...this.#options.env,
      // The key reaches a step only where its workflow passes the secret.
      ANTHROPIC_API_KEY: '',
    };
  }

  #read(path: string): Workflow | undefined {
    return parse(this.#repo.file(this.#repo.defaultBranch, path) ?? '') ?? undefined;
  }
}
