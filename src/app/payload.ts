import { z } from 'zod';
import { parseStored } from '../engine/job.ts';
import { requestSchema } from '../engine/request.ts';
import { repositorySchema } from '../forge/types.ts';

const PAYLOAD_VERSION = 1;

const workSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('request'), installation: z.number(), request: requestSchema }),
  z.object({ kind: z.literal('catch-up') }),
  /** Of one installation, or of all. */
  z.object({ kind: z.literal('discover'), installation: z.number().optional() }),
  z.object({
    kind: z.literal('learn-schedule'),
    installation: z.number(),
    repository: repositorySchema,
  }),
]);

export type Work = z.infer<typeof workSchema>;
export type RequestWork = Extract<Work, { kind: 'request' }>;
export type Chore = Exclude<Work, RequestWork>;

/** What a job holds in the queue. It outlives the process, so a change needs a new version. */
const payloadSchema = z.object({ version: z.literal(PAYLOAD_VERSION), work: workSchema });

export function toPayload(work: Work): z.infer<typeof payloadSchema> {
  return { version: PAYLOAD_VERSION, work };
}

export function workOf(payload: unknown): Work {
  return parseStored(payloadSchema, payload, 'a queued job').work;
}

/** A word for logs and metrics, even where the payload cannot be read. */
export function jobNameOf(payload: unknown): string {
  const work = payloadSchema.safeParse(payload).data?.work;
  return work?.kind === 'request' ? work.request.job : (work?.kind ?? 'unknown');
}
