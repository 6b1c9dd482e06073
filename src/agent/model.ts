import { z } from 'zod';
import type { Usage } from './types.ts';

export type JsonSchema = Record<string, unknown>;

export interface ToolSpec {
  name: string;
  description: string;
  schema: JsonSchema;
}

export interface ToolCall {
  id: string;
  name: string;
  input: unknown;
}

export interface ToolResult {
  id: string;
  text: string;
  failed: boolean;
}

export type Message =
  | { from: 'graft'; results: ToolResult[]; text?: string }
  /** An earlier reply's `content`. */
  | { from: 'model'; content: unknown };

export interface ModelRequest {
  model: string;
  system: string;
  /** Goes before the first message, and is cached apart from it. */
  shared: string | undefined;
  messages: readonly Message[];
  tools: readonly ToolSpec[];
  /** The shape of the final answer. */
  format: JsonSchema;
  maxTokens: number;
}

export interface Reply {
  stop: 'done' | 'tools' | 'paused' | 'cut' | 'refused' | 'context-full';
  text: string;
  calls: ToolCall[];
  /** The reply in the service's own form, which must go back to it unchanged. */
  content: unknown;
  usage: Usage;
}

/** One call. Throws `model-rejected`, the transient `model-unavailable`, or the signal's reason. */
export type Model = (request: ModelRequest, signal: AbortSignal) => Promise<Reply>;

/** What the model must write to satisfy a schema, without the parts that only cost tokens. */
export function toJsonSchema(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...json } = z.toJSONSchema(schema, {
    io: 'input',
    override: ({ jsonSchema }) => {
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    },
  });
  return json;
}
