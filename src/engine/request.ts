import { z } from 'zod';
import { repositorySchema, userSchema } from '../forge/types.ts';

export const REQUEST_VERSION = 1;

/** One job to run. This is what the queue stores, so a change to it needs a new version. */
export const requestSchema = z.object({
  version: z.literal(REQUEST_VERSION),
  /** The same when its event is delivered again. */
  id: z.string(),
  job: z.string(),
  params: z.unknown(),
  repository: repositorySchema,
  /** The issue or pull request. Jobs of one thread and lane run one at a time, in order. */
  thread: z.number().optional(),
  /** A later request with this key, in the same thread, makes this one needless. */
  latestWins: z.string().optional(),
  /** GitHub's name for the event behind it; absent when another job asked for it. */
  event: z.string().optional(),
  /** The person whose command, label or click this is. Their permission is checked. */
  askedBy: userSchema.optional(),
  threadAuthor: z.string().optional(),
  /** The review thread that the command was written in. */
  replyTo: z.number().optional(),
  /** The account that first sent this to a workflow, whose posts the Action must take for Graft's. */
  dispatchedBy: z.string().optional(),
});

export type JobRequest = z.infer<typeof requestSchema>;

/** What a capability asks for. The engine adds who asked, and where. */
export type Order = Pick<JobRequest, 'job' | 'params' | 'thread' | 'latestWins'>;
