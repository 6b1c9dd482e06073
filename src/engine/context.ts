import type { Agent } from '../agent/types.ts';
import { type Config, defaultConfig, loadConfig } from '../config/load.ts';
import { lazy } from '../core/collections.ts';
import { hasCode } from '../core/errors.ts';
import type { Finding } from '../core/finding.ts';
import type { Logger } from '../core/log.ts';
import type { Forge } from '../forge/forge.ts';
import { OwnPosts } from '../forge/own-posts.ts';
import type { RepositoryInfo } from '../forge/types.ts';
import type { Clone } from '../git/clone.ts';
import type { JobRequest, Order } from './request.ts';

/** A result for the door's own channels: the Action's job summary, annotations and outputs. */
export interface Report {
  /** A later report of the same name replaces this one. */
  name: string;
  markdown: string;
  findings?: readonly Finding[];
  outputs?: Record<string, string>;
  /** Something blocks, or part of the work could not be done. */
  failed?: boolean;
}

/** What a door lends to one job. */
export interface DoorServices {
  door: 'app' | 'action';
  forge: Forge;
  clone: Clone;
  log: Logger;
  /** Aborted when the job is cancelled or overtaken. */
  signal: AbortSignal;
  /** Counts from 1. On a later attempt, an earlier one's writes may have taken effect. */
  attempt: number;
  /** Whether a transient error will end the job instead of leading to another attempt. */
  lastAttempt: boolean;
  now(): Date;
  /** Undefined where there is no model. */
  createAgent(config: Config): Promise<Agent | undefined>;
  /** Takes a request at most once, by its id. */
  submit(request: JobRequest): Promise<void>;
  /** Drops the thread's waiting slow jobs, aborts the running one, and returns how many. */
  cancelSlowJobs(thread: number): Promise<number>;
  report(report: Report): void;
}

export interface JobContext extends Omit<DoorServices, 'createAgent' | 'submit'> {
  request: JobRequest;
  repository: RepositoryInfo;
  posts: OwnPosts;
  /** The default branch's tip when the job started. */
  defaultHead: string;
  /** From the default branch, or from the given base commit. Throws `bad-config`. */
  config(base?: string): Promise<Config>;
  agent(): Promise<Agent | undefined>;
  /** Queues another job, in this thread unless the order names one. It inherits who asked. */
  followUp(order: Order): Promise<void>;
}

export interface OpenedContext {
  context: JobContext;
  /** The default branch's settings; the defaults where its file is broken. */
  settings: Config;
}

export async function openContext(
  request: JobRequest,
  services: DoorServices,
): Promise<OpenedContext> {
  const { repo } = services.clone;
  const defaultHead = await services.clone.fetchBranch(request.repository.defaultBranch);
  const config = lazy(() => loadConfig(repo, defaultHead));
  const settings = await config().catch((error: unknown) => {
    if (hasCode(error, 'bad-config')) return defaultConfig();
    throw error;
  });
  const context: JobContext = {
    ...baseContext(request, services, settings.botLogins),
    defaultHead,
    config: (base = defaultHead) => (base === defaultHead ? config() : loadConfig(repo, base)),
    agent: lazy(async () => services.createAgent(await config())),
  };
  return { context, settings };
}

/** Enough to tell people of a failure, even when the repository cannot be fetched. */
export type FailureContext = Omit<JobContext, 'defaultHead' | 'config' | 'agent'>;

export function baseContext(
  request: JobRequest,
  services: DoorServices,
  botLogins: readonly string[] = [],
): FailureContext {
  const { createAgent: _createAgent, submit, ...lent } = services;
  return {
    ...lent,
    request,
    repository: request.repository,
    posts: new OwnPosts(services.forge, botLogins.concat(request.dispatchedBy ?? [])),
    followUp: ({ job, params, thread = request.thread, latestWins }) =>
      submit({
        ...request,
        id: childId(request.id, job, thread, latestWins),
        job,
        params,
        thread,
        latestWins,
        event: undefined,
      }),
  };
}

function childId(parent: string, ...parts: Array<string | number | undefined>): string {
  return [parent, parts.filter((part) => part !== undefined).join(':')].join('/');
}
