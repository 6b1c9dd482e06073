import { z } from 'zod';
import { globs, positiveInteger } from '../fields.ts';
import { REGRESS_DEFAULTS } from '../regress-defaults.ts';

export const regressSection = z.strictObject({
  blocking: z
    .boolean()
    .default(REGRESS_DEFAULTS.blocking)
    .describe('Whether strong evidence blocks. With `false` it only warns.'),
  ignore: globs
    .default(REGRESS_DEFAULTS.ignore)
    .describe('Paths that may go back and forth freely, such as files that a bot rewrites.'),
  lookbackCommits: positiveInteger
    .default(REGRESS_DEFAULTS.lookbackCommits)
    .describe(
      "How many of the base branch's latest commits count as recent work. All that landed since the branch began counts too.",
    ),
  lookbackDays: positiveInteger
    .default(REGRESS_DEFAULTS.lookbackDays)
    .describe("Work older than this, counted from the base's last commit, is no longer recent."),
});
