import { z } from 'zod';

const mirror = z
  .string()
  .regex(/^(?![-\s])(?!.*::)\S(.*\S)?$/, 'Expected a URL, a path or the name of a remote')
  .refine(
    (url) => !/^https?:\/\/[^/]*@/i.test(url),
    'Keep credentials out of this file, and set GRAFT_MIRROR_TOKEN',
  );

export const syncSection = z.strictObject({
  staging: z
    .string()
    .min(1)
    .default('staging')
    .describe('The branch that the default branch is merged into.'),
  onPush: z.boolean().default(false).describe('Sync after each push to the default branch.'),
  mirrors: z
    .array(mirror)
    .default([])
    .describe(
      'Repositories whose copy of the default branch the Action and the CLI fast-forward, as URLs.',
    ),
});
