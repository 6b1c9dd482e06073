import { messageOf } from '../../core/errors.ts';
import { redactThoroughly } from '../../core/secrets.ts';
import { trimMiddle } from '../../core/text.ts';
import type { ToolCall, ToolResult, ToolSpec } from '../model.ts';
import type { ToolName } from '../types.ts';
import { untrusted } from '../untrusted.ts';
import { edit } from './edit.ts';
import { history } from './history.ts';
import { list } from './list.ts';
import { read } from './read.ts';
import { run } from './run.ts';
import { search } from './search.ts';
import { OUTPUT_LIMIT, type Tool, type ToolContext } from './tool.ts';

export interface Toolbox {
  specs: ToolSpec[];
  /** Runs one turn's calls in order. A failure is a result, for the model to act on. */
  run(calls: readonly ToolCall[]): Promise<ToolResult[]>;
}

const TOOLS: Record<ToolName, Tool> = { read, search, list, history, edit, run };
const NEED_WORKSPACE: readonly ToolName[] = ['edit', 'run'];
/** Keeps one turn from filling the half of the context that a hand-off needs. */
const TURN_OUTPUT_LIMIT = 6 * OUTPUT_LIMIT;

export function openToolbox(names: readonly ToolName[], context: ToolContext): Toolbox {
  const usable = names.filter(
    (name) => 'workspace' in context.files || !NEED_WORKSPACE.includes(name),
  );
  const granted = new Map<string, Tool>(usable.map((name) => [name, TOOLS[name]]));
  return {
    specs: [...granted].map(([name, { description, schema }]) => ({ name, description, schema })),
    async run(calls) {
      const results: ToolResult[] = [];
      let room = TURN_OUTPUT_LIMIT;
      for (const call of calls) {
        context.signal.throwIfAborted();
        const result =
          room > 0
            ? await runCall(granted.get(call.name), call, context)
            : { id: call.id, failed: true, text: 'Not run: this turn has given enough output.' };
        room -= result.text.length;
        results.push(result);
      }
      return results;
    },
  };
}

async function runCall(
  tool: Tool | undefined,
  { id, name, input }: ToolCall,
  context: ToolContext,
): Promise<ToolResult> {
  if (!tool) return { id, failed: true, text: 'You have no such tool.' };
  const { output, failed } = await tool.run(input, context).then(
    (text) => ({ output: text, failed: false }),
    (error: unknown) => ({ output: messageOf(error), failed: true }),
  );
  // Redacted first, since a secret that is cut in two is no longer recognised.
  const text = trimMiddle(await redactThoroughly(output), OUTPUT_LIMIT);
  return { id, failed, text: untrusted(name, text) };
}
