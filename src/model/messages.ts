import type Anthropic from '@anthropic-ai/sdk';
import { transformJSONSchema } from '@anthropic-ai/sdk/lib/transform-json-schema';
import type { Message, ModelRequest, Reply } from '../agent/model.ts';

type Block = Anthropic.TextBlockParam | Anthropic.ToolResultBlockParam;

const CACHED = { cache_control: { type: 'ephemeral' } } as const;

const STOPS: Record<Anthropic.StopReason, Reply['stop']> = {
  end_turn: 'done',
  stop_sequence: 'done',
  tool_use: 'tools',
  pause_turn: 'paused',
  max_tokens: 'cut',
  refusal: 'refused',
  model_context_window_exceeded: 'context-full',
};

/** Cache marks follow the role's prompt, the shared text, and a conversation that may go on. */
export function toBody(request: ModelRequest): Anthropic.MessageCreateParamsNonStreaming {
  const { messages, shared, tools } = request;
  const contentOf = (message: Message & { from: 'graft' }, index: number): Block[] => {
    const blocks = blocksOf(message);
    const last = blocks.at(-1);
    if (last && tools.length > 0 && index === messages.length - 1) Object.assign(last, CACHED);
    return index === 0 && shared ? [{ ...textBlock(shared), ...CACHED }, ...blocks] : blocks;
  };
  return {
    model: request.model,
    max_tokens: request.maxTokens,
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, schema }) => ({
        name,
        description,
        input_schema: { ...schema, type: 'object' },
      })),
    }),
    system: [{ ...textBlock(request.system), ...CACHED }],
    messages: messages.map((message, index) =>
      message.from === 'model'
        ? { role: 'assistant', content: message.content as Anthropic.ContentBlockParam[] }
        : { role: 'user', content: contentOf(message, index) },
    ),
    output_config: { format: { type: 'json_schema', schema: transformJSONSchema(request.format) } },
  };
}

function blocksOf({ results, text }: Message & { from: 'graft' }): Block[] {
  const blocks = results.map(
    ({ id, text: content, failed }): Block => ({
      type: 'tool_result',
      tool_use_id: id,
      content: wellFormed(content),
      ...(failed && { is_error: true }),
    }),
  );
  return text ? [...blocks, textBlock(text)] : blocks;
}

function textBlock(text: string): Anthropic.TextBlockParam {
  return { type: 'text', text: wellFormed(text) };
}

/** Cutting text can leave half a surrogate pair, which the service refuses as invalid JSON. */
function wellFormed(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '\uFFFD');
}

export function toReply(message: Anthropic.Message): Reply {
  // The service can send an empty text block, but refuses to be sent one.
  const content = message.content.filter((block) => block.type !== 'text' || block.text.trim());
  const calls = content
    .filter((block) => block.type === 'tool_use')
    .map(({ id, name, input }) => ({ id, name, input }));
  const { usage } = message;
  return {
    stop: stopOf(message.stop_reason, content.length, calls.length),
    text: content.map((block) => (block.type === 'text' ? block.text : '')).join(''),
    calls,
    content,
    usage: {
      calls: 1,
      inputTokens: usage.input_tokens + (usage.cache_creation_input_tokens ?? 0),
      cachedTokens: usage.cache_read_input_tokens ?? 0,
      outputTokens: usage.output_tokens,
    },
  };
}

/** A reason that this version does not know is taken as an unfinished reply, never as an answer. */
function stopOf(reason: Anthropic.StopReason | null, blocks: number, calls: number): Reply['stop'] {
  const stop = (reason && STOPS[reason]) ?? 'cut';
  if (stop !== 'done' && stop !== 'tools' && stop !== 'paused') return stop;
  if (calls > 0) return 'tools';
  return stop === 'paused' && blocks > 0 ? 'paused' : 'done';
}
