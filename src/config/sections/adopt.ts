import { z } from 'zod';
import { positiveInteger } from '../fields.ts';

export const adoptSection = z.strictObject({
  lead: z
    .string()
    .regex(/^([\w-]+)?$/, 'Expected a GitHub login, without the @')
    .default('')
    .describe(
      'The GitHub login that is credited as the lead of an adoption. When empty, it is whoever asks.',
    ),
  closeOriginal: z
    .boolean()
    .default(true)
    .describe('Close the original pull request when its integration pull request merges.'),
  maxAdaptedLines: positiveInteger
    .default(800)
    .describe('The most lines that the model may change in one contribution.'),
  guide: z
    .string()
    .min(1)
    .default('CONTRIBUTING.md')
    .describe('The contributor guide that lessons are offered for, as a patch.'),
});
