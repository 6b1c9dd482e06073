import { parseDocument, stringify } from 'yaml';
import { GraftError, messageOf } from '../../core/errors.ts';

/** The value of `graft_format` in the files that Graft writes. */
const FORMAT_VERSION = 1;

/** Something wrong in a file, with a 1-based line. */
export interface Problem {
  rule: string;
  line: number;
  message: string;
  fix: string;
  /** Part of the file may have been lost. */
  fatal: boolean;
}

export type Fields = Record<string, unknown>;

export interface Frontmatter {
  /** Every scalar is text, so that `01` and `08` stay as written. */
  fields: Fields;
  present: boolean;
  /** Where the body starts in the text. */
  bodyStart: number;
  problems: Problem[];
}

const MAX_REPAIRS = 30;

export function readFrontmatter(text: string): Frontmatter {
  const block = locate(text);
  if (!block) return { fields: {}, present: false, bodyStart: 0, problems: [] };
  const firstLine = lineAt(text, block.start);
  if (block.end === undefined) {
    const problem = invalidYaml(firstLine - 1, 'it has no closing `---`', true);
    return { fields: {}, present: true, bodyStart: block.start, problems: [problem] };
  }
  const { fields, problems } = parseLeniently(text.slice(block.start, block.end), firstLine);
  if (Number(fields.graft_format) > FORMAT_VERSION) {
    problems.push({
      rule: 'format-too-new',
      line: lineOfKey(text, 'graft_format'),
      message: `A newer Graft wrote this file (format ${fields.graft_format}).`,
      fix: 'Upgrade Graft.',
      fatal: true,
    });
  }
  return { fields, present: true, bodyStart: block.end + '---'.length, problems };
}

/** A licence comment may come before the block. */
function locate(text: string): { start: number; end: number | undefined } | undefined {
  const preamble = /^(?:\s*<!--(?:(?!-->)[\s\S]){0,5000}-->){0,20}\s*/.exec(text)?.[0] ?? '';
  const opening = /^---[ \t]*\n/.exec(text.slice(preamble.length));
  if (!opening) return undefined;
  const start = preamble.length + opening[0].length;
  const closing = /^(---|\.\.\.)[ \t]*$/m.exec(text.slice(start));
  return { start, end: closing ? start + closing.index : undefined };
}

/** Other tools read frontmatter line by line, so real files hold values that YAML refuses. */
function parseLeniently(yaml: string, firstLine: number): Pick<Frontmatter, 'fields' | 'problems'> {
  const lines = yaml.split('\n');
  const problems: Problem[] = [];
  for (;;) {
    const source = lines.join('\n');
    const document = parseDocument(source, {
      schema: 'failsafe',
      uniqueKeys: false,
      prettyErrors: false,
      logLevel: 'error',
    });
    const [error] = document.errors;
    if (error) {
      const at = lineAt(source, error.pos[0]) - 1;
      const repaired = problems.length < MAX_REPAIRS ? repairNear(lines, at) : undefined;
      problems.push(
        invalidYaml(firstLine + (repaired ?? at), error.message, repaired === undefined),
      );
      if (repaired !== undefined) continue;
    }
    try {
      return { fields: asFields(document.toJS()) ?? {}, problems };
    } catch (cause) {
      return {
        fields: {},
        problems: [...problems, invalidYaml(firstLine, messageOf(cause), true)],
      };
    }
  }
}

/** Mends the line at fault, and returns its index. */
function repairNear(lines: string[], index: number): number | undefined {
  const line = lines[index] ?? '';
  if (/^ *\t/.test(line)) {
    lines[index] = line.replace(/^\s+/, (indent) => indent.replaceAll('\t', '  '));
    return index;
  }
  const [, lead, value] = /^( *(?:- +)?[\w-]+: +| *- +)(\S.*)$/.exec(line.trimEnd()) ?? [];
  if (lead === undefined || value === undefined || /^[[{][^\]}]*$/.test(value)) return undefined;
  const literal = /^"(.*)"$/.exec(value)?.[1]?.replace(/\\(["\\])/g, '$1') ?? value;
  const quoted = lead + JSON.stringify(literal);
  if (quoted === line) return undefined;
  lines[index] = quoted;
  return index;
}

function invalidYaml(line: number, cause: string, fatal: boolean): Problem {
  const outcome = fatal ? 'Some of it could not be read.' : 'The line was read as plain text.';
  return {
    rule: 'invalid-frontmatter',
    line,
    message: `The frontmatter is not valid YAML at line ${line}: ${cause}. ${outcome}`,
    fix: fatal ? 'Correct the YAML.' : 'Indent with spaces, and put the value in single quotes.',
    fatal,
  };
}

/** Puts fields in front of a body, with the format's version. */
export function withFrontmatter(fields: Fields, body: string): string {
  const yaml = toYaml({ ...fields, graft_format: FORMAT_VERSION });
  return `---\n${yaml}---\n\n${body.trim()}\n`;
}

/** Replaces or adds top-level keys. The lines of every other key stay as they are. */
export function setFields(text: string, fields: Fields): string {
  const block = locate(text);
  if (block?.end === undefined) return withFrontmatter(fields, text);
  const entries = text.slice(block.start, block.end).split(/^(?=[\w#])/m);
  for (const [key, value] of Object.entries({ ...fields, graft_format: FORMAT_VERSION })) {
    const index = entries.findIndex((entry) => entry.startsWith(`${key}:`));
    entries[index === -1 ? entries.length : index] = toYaml({ [key]: value });
  }
  return text.slice(0, block.start) + entries.join('') + text.slice(block.end);
}

/** One value a line, which is all that other tools read. */
function toYaml(fields: Fields): string {
  return stringify(fields, { lineWidth: 0, blockQuote: false, aliasDuplicateObjects: false });
}

/** Sets those of the top-level values that the block has already. Every other byte stays. */
export function updateFrontmatter(text: string, values: Record<string, string>): string {
  const block = locate(text);
  if (block?.end === undefined) return text;
  const yaml = text
    .slice(block.start, block.end)
    .replace(/^(\w+): [^|>\n].*$/gm, (line, key) =>
      Object.hasOwn(values, key) ? `${key}: ${JSON.stringify(values[key])}` : line,
    );
  return text.slice(0, block.start) + yaml + text.slice(block.end);
}

/** Throws for a file of which a part may have been lost. */
export function assertReadable(path: string, problems: readonly Problem[]): void {
  const problem = problems.find(({ fatal }) => fatal);
  if (!problem) return;
  throw new GraftError('bad-plan', `${path}:${problem.line}: ${problem.message}`, problem.fix);
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1))
    line++;
  return line;
}

export function lineOfKey(text: string, key: string): number {
  return lineAt(text, text.indexOf(`\n${key}:`) + 1);
}

export function asFields(value: unknown): Fields | undefined {
  const isMapping = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isMapping ? (value as Fields) : undefined;
}

/** A sentence with a colon in it reaches here as a mapping. */
export function asText(value: unknown): string {
  if (typeof value === 'string') return /^(null|~)$/.test(value) ? '' : value.trim();
  if (Array.isArray(value)) return value.map(asText).join(', ');
  return Object.entries(asFields(value) ?? {})
    .map(([key, inner]) => `${key}: ${asText(inner)}`)
    .join('; ');
}

export function asList(value: unknown): unknown[] {
  return [value].flat().filter((item) => asText(item) !== '');
}

export function asTexts(value: unknown): string[] {
  return asList(value).map(asText);
}
