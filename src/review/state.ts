import { deflateRawSync } from 'node:zlib';
import { z } from 'zod';
import { defineMarker } from '../forge/marker.ts';
import type { OwnPosts } from '../forge/own-posts.ts';
import { findingSchema, modelMemorySchema, recordSchema, roundSchema, TIERS } from './types.ts';

const stateSchema = z.object({
  head: z.string(),
  /** The request that wrote this. A model result that belongs to another comes too late. */
  run: z.string(),
  tier: z.enum(TIERS),
  reasons: z.array(z.string()),
  /** The open ones, most severe first. */
  findings: z.array(findingSchema),
  /** Some findings did not fit. */
  abridged: z.boolean(),
  guideLines: z.array(z.string()),
  memory: modelMemorySchema.optional(),
  record: recordSchema,
  /** One for each push that was reviewed to the end, oldest first. */
  rounds: z.array(roundSchema.extend({ head: z.string() })),
  /** Ids of the findings that have an open thread. */
  threaded: z.array(z.string()),
  /** Ids of the findings that a person's resolving has settled. */
  dismissed: z.array(z.string()),
  /** The head that a force-push lost work from, for as long as that work is missing. */
  rewrittenFrom: z.string().optional(),
});

/** What one review leaves for the next, and for adoption. */
export type ReviewState = z.infer<typeof stateSchema>;

export const summaryMarker = defineMarker({ name: 'review', version: 1, schema: stateSchema });

export async function readReviewState(
  posts: OwnPosts,
  pull: number,
): Promise<ReviewState | undefined> {
  return (await posts.findComment(pull, summaryMarker))?.data;
}

/** Leaves the larger part of a comment to its text. */
const MAX_COMPRESSED_BYTES = 16_000;

/** Sheds what can be found again, least severe first, until the state fits its marker. */
export function fitState(state: ReviewState): ReviewState {
  if (deflateRawSync(JSON.stringify(state)).length <= MAX_COMPRESSED_BYTES) return state;
  const { findings, memory } = state;
  if (findings.length > (memory?.findings.length ?? 0)) {
    return fitState({
      ...state,
      abridged: true,
      findings: findings.slice(0, Math.floor(findings.length / 2)),
    });
  }
  // Without a memory the model reads everything again, which costs tokens and loses nothing.
  return memory ? fitState({ ...state, memory: undefined }) : state;
}
