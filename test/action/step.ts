import { scratchFolder } from '../support/scratch.ts';
import { type RunningStep, startStep } from '../support/world/action-step.ts';
import type { World } from '../support/world/world.ts';

interface StepOptions {
  inputs?: Record<string, string>;
  env?: Record<string, string>;
  /** The world's latest, unless given. */
  event?: { name: string; payload: unknown };
}

/** Starts the Action by hand, for what a workflow would not do: a re-run, a bad input, a signal. */
export function startAction(world: World, options: StepOptions = {}): RunningStep {
  const { name, payload } = options.event ?? world.events[world.events.length - 1];
  return startStep({ 'github-token': world.token('actions'), ...options.inputs }, payload, {
    GITHUB_API_URL: world.github.apiUrl,
    GITHUB_REPOSITORY: world.hosted.fullName,
    GITHUB_EVENT_NAME: name,
    GITHUB_RUN_ID: '1',
    RUNNER_TEMP: scratchFolder(),
    RUNNER_ENVIRONMENT: 'self-hosted',
    GRAFT_RETRY_BASE_MS: '5',
    ...options.env,
  });
}
