import {
  findNodeAtLocation,
  type ParseError,
  parse,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { parse as parseToml, TomlError } from 'smol-toml';
import { readYaml } from '../config/yaml.ts';
import { lazy } from '../core/collections.ts';
import { type Observation, observe } from './types.ts';

export type KeyPath = ReadonlyArray<string | number>;

export interface Structured {
  /** Undefined where the file cannot be read. */
  data: unknown;
  problem?: { line: number; message: string };
  lineOf(keys: KeyPath): number;
}

/** Reads JSON, YAML or TOML. Comments in `strictJson` are a problem, but the data is still read. */
export function readStructured(path: string, text: string, strictJson = false): Structured {
  if (/\.ya?ml$/i.test(path)) {
    const { data, problems, lineOf } = readYaml(text);
    return { data, problem: problems[0], lineOf };
  }
  return /\.(toml|lock)$/i.test(path) ? readToml(text) : readJson(text, strictJson);
}

export function malformed(path: string, problem: NonNullable<Structured['problem']>): Observation {
  return observe('', {
    rule: 'malformed-file',
    severity: 'should',
    message: `This file is malformed. ${problem.message}`,
    path,
    line: problem.line,
    fix: 'Correct its syntax.',
    remedy: { kind: 'model' },
  });
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function recordOf(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** Maps offsets to lines, in logarithmic time. */
export function lineFinder(text: string): (offset: number) => number {
  const breaks = lazy(() => Array.from(text.matchAll(/\n/g), ({ index }) => index));
  return (offset) => {
    let [low, high] = [0, breaks().length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((breaks()[middle] ?? 0) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

function readJson(text: string, strict: boolean): Structured {
  const lineAt = lineFinder(text);
  const read = (lenient: boolean): { data: unknown; error: ParseError | undefined } => {
    const errors: ParseError[] = [];
    const options = { allowTrailingComma: lenient, disallowComments: !lenient };
    const data: unknown = parse(text, errors, { ...options, allowEmptyContent: true });
    return { data, error: errors[0] };
  };
  const { data, error } = read(true);
  const fault = error ?? (strict ? read(false).error : undefined);
  const tree = lazy(() => parseTree(text));
  const lineOf = (keys: KeyPath): number => {
    const root = tree();
    if (!root || keys.length === 0) return 1;
    const node = findNodeAtLocation(root, [...keys]);
    if (!node) return lineOf(keys.slice(0, -1));
    return lineAt((node.parent?.type === 'property' ? node.parent : node).offset);
  };
  const problem = fault && {
    line: lineAt(fault.offset),
    message: error
      ? `Not valid JSON: ${printParseErrorCode(error.error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase()}.`
      : 'The tool that reads it allows no comments and no trailing commas.',
  };
  return { data: error ? undefined : data, problem, lineOf };
}

function readToml(text: string): Structured {
  const lineAt = lineFinder(text);
  // The parser keeps no positions, so each key is looked for after the one that holds it.
  const lineOf = (keys: KeyPath): number =>
    lineAt(
      keys.reduce<number>(
        (from, key) => (typeof key === 'string' ? Math.max(from, text.indexOf(key, from)) : from),
        0,
      ),
    );
  try {
    return { data: parseToml(text), lineOf };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const message = `${error.message.split('\n', 1)[0]}.`;
    return { data: undefined, problem: { line: error.line, message }, lineOf };
  }
}
