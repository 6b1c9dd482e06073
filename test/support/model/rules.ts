import type { Json } from './steps.ts';

const MOST_TOKENS_UNSTREAMED = 21_333;
const MOST_CACHE_MARKS = 4;
const UNSUPPORTED_KEYWORDS =
  /^((exclusive)?m(in|ax)imum|multipleOf|m(in|ax)Length|maxItems|propertyNames|oneOf)$/i;

export function blocksOf(content: Json): Json[] {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : (content ?? []);
}

/** Why the real service would refuse this request, or would not do what the caller means. */
export function* problemsOf(body: Json): Generator<string> {
  for (const name of ['temperature', 'top_p', 'top_k']) {
    if (name in body) yield `${name} is not supported`;
  }
  if (['any', 'tool'].includes(body.tool_choice?.type)) yield 'tool_choice may not force a tool';
  if (!body.model) yield 'model is required';
  if (!(body.max_tokens >= 1 && body.max_tokens <= MOST_TOKENS_UNSTREAMED)) {
    yield `max_tokens of ${body.max_tokens} is out of range`;
  }
  const blocks = [body.system, ...body.messages.map((message: Json) => message.content)].flatMap(
    blocksOf,
  );
  if (blocks.filter((block) => block.cache_control).length > MOST_CACHE_MARKS) {
    yield 'too many blocks have cache_control';
  }
  if (blocks.some((block) => block.type === 'text' && !block.text.trim())) {
    yield 'a text block is empty';
  }
  if (blocks.some((block) => /\p{Surrogate}/u.test(block.text ?? block.content ?? ''))) {
    yield 'a text holds half a surrogate pair';
  }
  yield* conversationProblems(body.messages);
  const schema = body.output_config?.format?.schema;
  if (schema && schema.type !== 'object') yield 'the report must be an object';
  if (schema) yield* schemaProblems(schema);
}

function* conversationProblems(messages: Json[]): Generator<string> {
  if (messages.at(-1)?.role !== 'user') yield 'the last message must be the user’s: no prefill';
  let asked: string[] = [];
  for (const [index, { role, content }] of messages.entries()) {
    const blocks = blocksOf(content);
    if (role !== (index % 2 === 0 ? 'user' : 'assistant')) yield 'roles must alternate';
    if (blocks.length === 0) yield 'a message is empty';
    const leading = blocks.slice(0, asked.length).map((block) => block.tool_use_id);
    const results = blocks.filter((block) => block.type === 'tool_result');
    if (results.length !== asked.length || asked.some((id) => !leading.includes(id))) {
      yield 'each tool_use needs its tool_result at the start of the next message';
    }
    asked = blocks.filter((block) => block.type === 'tool_use').map((block) => block.id);
  }
}

function* schemaProblems(schema: Json): Generator<string> {
  for (const keyword of Object.keys(schema)) {
    if (UNSUPPORTED_KEYWORDS.test(keyword)) yield `${keyword} is not supported in a report`;
  }
  if (schema.$ref === '#') yield 'a report may not be recursive';
  const properties = Object.values(schema.properties ?? {});
  if (schema.type === 'object' && schema.additionalProperties !== false) {
    yield 'an object needs additionalProperties: false';
  }
  if (schema.description?.includes('propertyNames')) yield 'a record can only come back empty';
  const children = [...properties, ...(schema.anyOf ?? []), ...Object.values(schema.$defs ?? {})];
  for (const child of [...children, schema.items].filter(Boolean)) yield* schemaProblems(child);
}
