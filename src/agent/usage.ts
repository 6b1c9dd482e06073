import { z } from 'zod';
import { count } from '../core/text.ts';
import type { Usage } from './types.ts';

export const usageSchema: z.ZodType<Usage> = z.object({
  calls: z.number(),
  inputTokens: z.number(),
  cachedTokens: z.number(),
  outputTokens: z.number(),
});

export const NO_USAGE: Usage = { calls: 0, inputTokens: 0, cachedTokens: 0, outputTokens: 0 };

export function addUsage(a: Usage, b: Usage = NO_USAGE): Usage {
  return {
    calls: a.calls + b.calls,
    inputTokens: a.inputTokens + b.inputTokens,
    cachedTokens: a.cachedTokens + b.cachedTokens,
    outputTokens: a.outputTokens + b.outputTokens,
  };
}

export function describeUsage({ calls, inputTokens, cachedTokens, outputTokens }: Usage): string {
  if (calls === 0) return 'No tokens used.';
  const number = (value: number): string => value.toLocaleString('en');
  return `${number(inputTokens)} tokens in, ${number(cachedTokens)} from cache and ${number(outputTokens)} out, in ${count(calls, 'model call')}.`;
}
