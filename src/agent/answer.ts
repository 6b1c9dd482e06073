import { z } from 'zod';
import { truncate } from '../core/text.ts';

export type Answer<Value> = { value: Value } | { problem: string };

const LONGEST_PROBLEM = 1500;

/** The service holds a reply to the shape of its schema, but not to bounds or refinements. */
export async function parseAnswer<Value>(
  schema: z.ZodType<Value>,
  text: string,
): Promise<Answer<Value>> {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    return { problem: 'It is not one JSON document.' };
  }
  const parsed = await schema.safeParseAsync(json);
  return parsed.success
    ? { value: parsed.data }
    : { problem: truncate(z.prettifyError(parsed.error), LONGEST_PROBLEM) };
}
