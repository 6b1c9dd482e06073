import { z } from 'zod';
import { codeReviewSchema, modelMemorySchema, recordSchema } from '../types.ts';

/** A review on its way from the quick checks, by the model, to its publication. */
export const draftSchema = z.object({
  pull: z.number(),
  /** The id of the request that began it. */
  run: z.string(),
  code: codeReviewSchema,
  record: recordSchema,
  description: z.string(),
  memory: modelMemorySchema.optional(),
  regressions: z.string().optional(),
  trailers: z.string().optional(),
  rewrittenFrom: z.string().optional(),
  /** No review came before it, so there are no threads to read. */
  first: z.boolean(),
  /** Someone typed the command, and waits for a sign. */
  asked: z.boolean(),
  checkId: z.number().optional(),
});

export type Draft = z.infer<typeof draftSchema>;
