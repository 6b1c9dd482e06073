import { z } from 'zod';
import type { Usage } from '../agent/types.ts';
import { count } from '../core/text.ts';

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

export function describeCost({ calls, inputTokens, cachedTokens, outputTokens }: Usage): string {
  const tokens = [
    count(inputTokens, 'input token'),
    count(cachedTokens, 'cached token'),
    count(outputTokens, 'output token'),
  ];
  return `Cost: ${count(calls, 'model call')}; ${tokens.join(', ')}.`;
}
