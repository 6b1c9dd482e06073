import { z } from 'zod';
import { configSchema } from '../../src/config/schema.ts';

export const role = {
  name: 'answerer',
  weight: 'standard',
  prompt: new URL('prompt.md', import.meta.url),
  keyRules: ['Quote only what you read.'],
  tools: ['read', 'search', 'list', 'history', 'edit', 'run'],
  report: z.object({ answer: z.string().max(20), confidence: z.int().min(0).default(100) }),
};

export const configWith = (model) => configSchema.parse({ model });
