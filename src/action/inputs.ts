import { resolve } from 'node:path';
import { getInput } from '@actions/core';
import { GraftError } from '../core/errors.ts';
import { rememberSecret } from '../core/redact.ts';
import { truncate } from '../core/text.ts';
import { parseStored } from '../engine/job.ts';
import { type Dispatch, dispatchSchema } from '../engine/workspace-task.ts';

export interface Inputs {
  stage: 'event' | 'work' | 'publish';
  token: string;
  /** Whether the token is the one that GitHub made for this job. */
  isWorkflowToken: boolean;
  anthropicApiKey: string | undefined;
  botLogin: string | undefined;
  sandbox: boolean;
  failOnBlocking: boolean;
}

export interface TaskInputs {
  dispatch: Dispatch;
  handoverFolder: string;
}

export function readInputs(): Inputs {
  const workflowToken = takeSecret('workflow-token');
  // A fork's pull request gets no secrets, so a token made from one arrives empty.
  const token = takeSecret('github-token') ?? workflowToken;
  if (!token) throw badInput('github-token', 'is empty', 'Leave it out to use the default.');
  return {
    stage: oneOf('stage', ['event', 'work', 'publish']),
    token,
    isWorkflowToken: token === (workflowToken ?? token),
    anthropicApiKey: takeSecret('anthropic-api-key'),
    botLogin: getInput('bot-login') || undefined,
    sandbox: oneOf('sandbox', ['true', 'false']) === 'true',
    failOnBlocking: oneOf('fail-on-blocking', ['true', 'false']) === 'true',
  };
}

export function readTaskInputs(): TaskInputs {
  const folder = getInput('handover');
  if (!folder) {
    throw badInput('handover', 'is empty', 'Name a folder, such as ${{ runner.temp }}/handover.');
  }
  return { dispatch: readDispatch(), handoverFolder: resolve(folder) };
}

function readDispatch(): Dispatch {
  let data: unknown;
  try {
    data = JSON.parse(getInput('request'));
  } catch {
    throw badInput(
      'request',
      'is not JSON',
      'Pass ${{ inputs.request }}, and start the work with a /graft command, not by hand.',
    );
  }
  return parseStored(dispatchSchema, data, 'the input `request`');
}

/** Also takes it out of the environment, which child processes inherit. */
function takeSecret(name: string): string | undefined {
  const secret = getInput(name) || undefined;
  delete process.env[`INPUT_${name.toUpperCase()}`];
  rememberSecret(secret);
  return secret;
}

/** The first value is the default. */
function oneOf<const T extends string>(name: string, values: readonly [T, ...T[]]): T {
  const given = getInput(name) || values[0];
  const value = values.find((candidate) => candidate === given.toLowerCase());
  if (value) return value;
  throw badInput(
    name,
    `is ${JSON.stringify(truncate(given, 40))}`,
    `Make it one of ${values.join(', ')}.`,
  );
}

function badInput(name: string, problem: string, remedy: string): GraftError {
  return new GraftError('bad-input', `The input \`${name}\` ${problem}.`, remedy);
}
