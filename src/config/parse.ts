import { z } from 'zod';
import { closestWord } from '../core/text.ts';
import { type Config, configSchema } from './schema.ts';
import { type ConfigProblem, readYaml } from './yaml.ts';

type Path = readonly PropertyKey[];

/** The configuration in a text, or all of its problems at once. */
export async function parseConfig(
  text: string,
): Promise<{ config: Config | undefined; problems: ConfigProblem[] }> {
  const { data, problems, lineOf } = readYaml(text);
  if (data === undefined) return { config: undefined, problems };
  const parsed = await configSchema.safeParseAsync(withoutEmptyKeys(data), { reportInput: true });
  const issues = (parsed.error?.issues ?? []).flatMap(describe);
  const all = [
    ...problems,
    ...issues.map(({ path, message }) => ({ line: lineOf(path), message })),
  ];
  return {
    config: all.length === 0 ? parsed.data : undefined,
    problems: all.sort((a, b) => a.line - b.line),
  };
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
      message: `Unknown key ${nameOf([...path, key])}. ${hint(key, known) ?? misplaced(key) ?? `The keys here are ${known.join(', ')}.`}`,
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

/** A key of another section, as a slip in the indentation makes it. */
function misplaced(key: string): string | undefined {
  const sections = [[], ...keysAt([]).map((section) => [section])];
  const homes = sections.filter((section) => keysAt(section).includes(key));
  const names = homes.map((section) => nameOf([...section, key]));
  return names.length > 0
    ? `Did you mean ${names.join(' or ')}? Check its indentation.`
    : undefined;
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
  if (schema instanceof z.ZodRecord && schema.keyType instanceof z.ZodEnum) {
    return schema.keyType.options.map(String);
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
