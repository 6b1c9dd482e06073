import { z } from 'zod';
import { globs, positiveInteger } from '../fields.ts';
import { ROLE_NAMES } from '../role-names.ts';

export const DEFAULT_IGNORE_FILE = '.graftignore';

const modelName = z
  .string()
  .regex(/^[\w.:/@-]+$/, 'Expected `opus`, `sonnet`, `haiku` or the id of a model');

export const modelSection = z.strictObject({
  enabled: z
    .boolean()
    .default(true)
    .describe('With `false`, nothing is sent to a model, even where a key is set.'),
  profile: z
    .enum(['quality', 'balanced', 'budget'])
    .default('balanced')
    .describe('Chooses the model of each role by how much thought the role needs.'),
  roles: z
    .partialRecord(z.enum(ROLE_NAMES), modelName)
    .default({})
    .describe('Models by role name, overriding the profile: `opus`, `sonnet`, `haiku` or an id.'),
  fallback: z
    .union([modelName, z.literal(false)])
    .default('auto')
    .describe(
      'The model that takes over after an empty, invalid or failed reply. `auto` is Sonnet, or Opus where Sonnet failed; `false` is none.',
    ),
  maxTokensPerJob: positiveInteger
    .default(1_000_000)
    .describe('Tokens that one job may spend. A token read from the cache counts as a tenth.'),
  maxTurns: positiveInteger
    .default(60)
    .describe('Model calls that one task may make. A role may have a lower limit of its own.'),
  timeoutMinutes: z
    .number()
    .positive()
    .max(1440)
    .default(20)
    .describe('How long one task may take, its tools included.'),
  contextTokens: positiveInteger
    .min(10_000)
    .default(200_000)
    .describe('The size of a context. At half of it, a task continues in a fresh one.'),
  ignoreFile: z
    .string()
    .min(1)
    .default(DEFAULT_IGNORE_FILE)
    .describe('A file in gitignore syntax that lists paths to keep from the model.'),
  ignore: globs
    .default([])
    .describe('More paths to keep from the model. Env files and keys are kept from it anyway.'),
});

export type ModelSettings = z.infer<typeof modelSection>;
