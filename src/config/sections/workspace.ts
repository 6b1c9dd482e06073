import { z } from 'zod';
import { command, positiveInteger } from '../fields.ts';

const commandOrNone = z.union([command, z.literal(false)]).default('auto');

export const workspaceSection = z.strictObject({
  setup: commandOrNone.describe(
    'The command that installs dependencies. It has the network. `auto` detects it; `false` is none.',
  ),
  test: commandOrNone.describe(
    'The command that runs the tests. `auto` detects it; `false` is none.',
  ),
  checks: z
    .union([z.array(command), z.literal('auto')])
    .default('auto')
    .describe(
      "The commands that Graft's commits must pass besides the tests, such as the linter. `auto` detects them.",
    ),
  network: z
    .boolean()
    .default(false)
    .describe('Gives every command the network, and not only the set-up command.'),
  env: z
    .record(
      z.string().regex(/^[A-Za-z_]\w*$/, 'Expected the name of an environment variable'),
      z.union([z.string(), z.number(), z.boolean()]),
    )
    .default({})
    .describe('Variables to set for every command. Values are taken as written.'),
  timeoutSeconds: positiveInteger
    .max(86_400)
    .default(900)
    .describe('How long one command may run before it is killed with its children.'),
  maxOutputCharacters: positiveInteger
    .min(1000)
    .max(50_000_000)
    .default(1_000_000)
    .describe("How much of a command's output is kept. The middle of longer output is dropped."),
});

export type WorkspaceSettings = z.infer<typeof workspaceSection>;
