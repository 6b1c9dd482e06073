import { z } from 'zod';
import type { Workspace } from '../../workspace/types.ts';
import type { Hides } from '../hidden.ts';
import { type JsonSchema, toJsonSchema } from '../model.ts';
import type { Files } from '../types.ts';

export interface ToolContext {
  files: Files;
  hides: Hides;
  signal: AbortSignal;
}

export interface Tool {
  description: string;
  schema: JsonSchema;
  run(input: unknown, context: ToolContext): Promise<string>;
}

/** The most characters that one call gives the model. */
export const OUTPUT_LIMIT = 16_000;

export function defineTool<Input>(
  description: string,
  input: z.ZodType<Input>,
  run: (input: Input, context: ToolContext) => Promise<string>,
): Tool {
  return {
    description,
    schema: toJsonSchema(input),
    async run(given, context) {
      const parsed = input.safeParse(given);
      if (!parsed.success) throw new Error(z.prettifyError(parsed.error));
      return run(parsed.data, context);
    },
  };
}

export function workspaceOf({ files }: ToolContext): Workspace {
  if ('workspace' in files) return files.workspace;
  throw new Error('The files are read-only in this task.');
}

/** The leading lines that fit in a tool's output, with room to spare for a closing remark. */
export function linesThatFit(lines: readonly string[]): string[] {
  let room = OUTPUT_LIMIT - 200;
  const end = lines.findIndex((line) => {
    room -= line.length + 1;
    return room < 0;
  });
  return lines.slice(0, end === -1 ? undefined : end);
}
