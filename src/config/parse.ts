import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { messageOf } from '../core/errors.ts';
import { closestWord } from '../core/text.ts';
import { type Config, configSchema } from './schema.ts';

export interface ConfigProblem {
  line: number;
  message: string;
}

type Path = readonly PropertyKey[];

/** The configuration in a text, or all of its problems at once. */
export async function parseConfig(
  text: string,
): Promise<{ config: Config | undefined; problems: ConfigProblem[] }> {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const problems = document.errors.map(({ pos, message }) => ({
    line: lineCounter.linePos(pos[0]).line,
    message: `Not valid YAML: ${message}.`,
  }));
  // After any other fault the document's shape is a guess, and its errors would mislead.
  if (document.errors.some(({ code }) => code !== 'DUPLICATE_KEY'))
    return { config: undefined, problems };

  let data: unknown;
  try {
    data = withoutEmptyKeys(document.toJS() ?? {});
  } catch (error) {
    const line = lineCounter.linePos(Math.max(0, text.search(/(?<=[\s[,])\*/))).line;
    const message = `Not valid YAML: ${messageOf(error)}. Put quotes around a value that starts with *.`;
    return { config: undefined, problems: [{ line, message }] };
  }
  const parsed = await configSchema.safeParseAsync(data, { reportInput: true });
  for (const { path, message } of (parsed.error?.issues ?? []).flatMap(describe)) {
    problems.push({ line: lineCounter.linePos(offsetOf(document, path)).line, message });
  }
  problems.sort((a, b) => a.line - b.line);
  return { config: problems.length === 0 ? parsed.data : undefined, problems };
}

/** A key with nothing after it, as when all below it is commented out, means the default. */
function withoutEmptyKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutEmptyKeys);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, entry]) => [key, withoutEmptyKeys(entry ?? undefined)]),
  );
}

function describe(issue: z.core.$ZodIssue): Array<{ path: Path; message: string }> {
  const { path } = issue;
  if (issue.code === 'unrecognized_keys') {
    const known = keysAt(path);
    return issue.keys.map((key) => ({
      path: [...path, key],
      message: `Unknown key ${nameOf([...path, key])}. ${hint(key, known) ?? `The keys here are ${known.join(', ')}.`}`,
    }));
  }
  const name = nameOf(path);
  if (issue.code === 'invalid_value') {
    const values = issue.values.map(String);
    const guess = typeof issue.input === 'string' ? hint(issue.input, values) : undefined;
    const allowed = values.length === 1 ? values[0] : `one of ${values.join(', ')}`;
    return [{ path, message: `${name} must be ${allowed}. ${guess ?? ''}`.trim() }];
  }
  if (issue.code === 'invalid_type') {
    const kind = KINDS[issue.expected] ?? issue.expected;
    const message =
      issue.input === undefined
        ? `${name} is missing. It must be ${kind}.`
        : `${name} must be ${kind}.`;
    return [{ path, message }];
  }
  return [{ path, message: `${name}: ${issue.message.replace(/\.?$/, '.')}` }];
}

const KINDS: Record<string, string> = {
  array: 'a list, such as [a, b]',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  object: 'a set of keys with values',
  record: 'a set of keys with values',
  string: 'text',
};

function hint(word: string, candidates: readonly string[]): string | undefined {
  const guess = closestWord(word, candidates);
  return guess && `Did you mean \`${guess}\`?`;
}

function nameOf(path: Path): string {
  return path.length === 0 ? 'The file' : `\`${z.core.toDotPath([...path])}\``;
}

function keysAt(path: Path): string[] {
  let schema = unwrap(configSchema);
  for (const step of path) {
    if (schema instanceof z.ZodObject) schema = unwrap(schema.shape[String(step)]);
    else if (schema instanceof z.ZodArray) schema = unwrap(schema.element);
    else if (schema instanceof z.ZodRecord) schema = unwrap(schema.valueType);
  }
  return schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
}

function unwrap(schema: z.core.$ZodType): z.core.$ZodType {
  const wrapped =
    schema instanceof z.ZodDefault ||
    schema instanceof z.ZodPrefault ||
    schema instanceof z.ZodOptional;
  return wrapped ? unwrap(schema.unwrap()) : schema;
}

/** Where the key at a path is written; for a missing key, where its parent is. */
function offsetOf(document: Document, path: Path): number {
  if (path.length === 0) return 0;
  const parent = document.getIn(path.slice(0, -1), true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1))?.key
    : document.getIn(path, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, path.slice(0, -1));
}
