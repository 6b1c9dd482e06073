import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { z } from 'zod';
import { GraftError, messageOf } from '../core/errors.ts';
import { DEFAULT_API_URL } from '../github/client.ts';
import { pull } from '../github/shapes.ts';

/** What the runner tells a step about its run. */
export interface Runner {
  eventName: string;
  /** The same on a re-run, and different for each event. */
  eventId: string;
  payload: Record<string, unknown>;
  /** `owner/name` */
  fullName: string;
  apiUrl: string;
  runId: number;
  /** Counts from 1. */
  runAttempt: number;
  /** The name of the workflow's file. */
  workflow: string | undefined;
  tempFolder: string;
  /** A machine that GitHub throws away after the job. */
  isHosted: boolean;
}

export async function readRunner(env: NodeJS.ProcessEnv): Promise<Runner> {
  const { GITHUB_EVENT_NAME, GITHUB_EVENT_PATH, GITHUB_REPOSITORY } = env;
  if (!GITHUB_EVENT_NAME || !GITHUB_EVENT_PATH || !GITHUB_REPOSITORY) {
    throw notOnRunner('GITHUB_EVENT_NAME, GITHUB_EVENT_PATH and GITHUB_REPOSITORY must be set');
  }
  const payload = await readPayload(GITHUB_EVENT_PATH);
  const runId = Number(env.GITHUB_RUN_ID) || 0;
  const digest = createHash('sha256').update(JSON.stringify(payload)).digest('hex');
  return {
    eventName: GITHUB_EVENT_NAME,
    eventId: `run-${runId}-${digest.slice(0, 8)}`,
    payload,
    fullName: GITHUB_REPOSITORY,
    apiUrl: env.GITHUB_API_URL || DEFAULT_API_URL,
    runId,
    runAttempt: Number(env.GITHUB_RUN_ATTEMPT) || 1,
    workflow: /\/\.github\/workflows\/([^/@]+)@/.exec(env.GITHUB_WORKFLOW_REF ?? '')?.[1],
    tempFolder: env.RUNNER_TEMP || tmpdir(),
    isHosted: env.RUNNER_ENVIRONMENT === 'github-hosted',
  };
}

async function readPayload(path: string): Promise<Record<string, unknown>> {
  try {
    return z.looseObject({}).parse(JSON.parse(await readFile(path, 'utf8')));
  } catch (error) {
    throw notOnRunner(`the event in ${path} cannot be read: ${messageOf(error)}`);
  }
}

function notOnRunner(problem: string): GraftError {
  return new GraftError(
    'not-on-runner',
    `This is not a step of a workflow (${problem}).`,
    'Run the Action from a workflow. In a checkout, use the `graft` command.',
  );
}

const RUN_AS_THE_PULL = ['pull_request', 'pull_request_review_comment'];

/** A fork's run can only read. Dependabot's gets the `permissions` that the workflow asks for. */
export function hasReadOnlyToken({ eventName, payload }: Runner): boolean {
  if (!RUN_AS_THE_PULL.includes(eventName)) return false;
  return pull.safeParse(payload.pull_request).data?.fromFork === true;
}
