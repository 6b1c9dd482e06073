import type { z } from 'zod';
import { type Failure, GraftError } from '../core/errors.ts';
import type { FailureContext, JobContext } from './context.ts';
import type { Order } from './request.ts';

/** Slow jobs wait for a model or a registry, and never hold up quick ones. */
export type Lane = 'quick' | 'slow';

/** Who may ask for a job. `author` is the thread's author or anyone with write permission. */
export type Access = 'anyone' | 'author' | 'write';

export interface JobDefinition<Params> {
  /** Stored in the queue, like the shape of `params`: both must stay readable in later releases. */
  name: string;
  params: z.ZodType<Params>;
  lane: Lane;
  access: Access;
  /** Runs again after a crash or a transient error, so it must look before it writes. */
  run(context: JobContext, params: Params): Promise<void>;
  /** Tells people that it failed for good. By default, whoever asked gets a reply. */
  onFailure?(context: FailureContext, params: Params, failure: Failure): Promise<void>;
}

export type Job = Omit<JobDefinition<unknown>, 'params'>;

export interface TypedJob<Params> extends Job {
  order(params: Params, options?: Pick<Order, 'thread' | 'latestWins'>): Order;
}

export function defineJob<Params>(definition: JobDefinition<Params>): TypedJob<Params> {
  const { name, lane, access, onFailure } = definition;
  const parse = (params: unknown): Params => parseStored(definition.params, params, `job ${name}`);
  return {
    name,
    lane,
    access,
    order: (params, options) => ({ job: name, params, ...options }),
    run: (context, params) => definition.run(context, parse(params)),
    onFailure:
      onFailure && ((context, params, failure) => onFailure(context, parse(params), failure)),
  };
}

/** Checks data that has been outside this process. */
export function parseStored<T>(schema: z.ZodType<T>, data: unknown, what: string): T {
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw new GraftError(
    'unreadable-data',
    `The data of ${what} cannot be read (${problems.slice(0, 3).join('; ')}).`,
    'Run the same release of Graft in the App and in the Action, then ask again.',
  );
}
