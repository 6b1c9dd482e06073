import { splitLines } from '../../core/text.ts';
import type { FileDiff } from '../../git/diff.ts';
import { addedLines } from '../../git/hunks.ts';
import { readTexts } from '../../git/objects.ts';
import type { Change } from '../change.ts';

export interface AddedLine {
  path: string;
  line: number;
  text: string;
}

export type Patch = Pick<FileDiff, 'path' | 'hunks'>;

export function matchAddedLines(
  files: readonly Patch[],
  matches: (text: string, path: string) => boolean,
): AddedLine[] {
  return files.flatMap((file) =>
    addedLines(file)
      .filter(({ text }) => matches(text, file.path))
      .map(({ text, newLine }) => ({ path: file.path, line: newLine, text })),
  );
}

/** Drops the lines that are only quoted: in a multi-line string, or in a document's code block. */
export async function withoutQuoted(
  { repo, head }: Change,
  lines: AddedLine[],
): Promise<AddedLine[]> {
  const texts = await readTexts(repo, head, [...new Set(lines.map(({ path }) => path))]);
  const quoted = new Map([...texts].map(([path, text]) => [path, quotedLines(path, text)]));
  return lines.filter(({ path, line }) => !quoted.get(path)?.has(line));
}

const QUOTING: ReadonlyArray<[paths: RegExp, spans: RegExp]> = [
  [/\.(mdx?|markdown)$/i, /^ *(`{3,}|~{3,})[\s\S]*?^ *\1/gm],
  [
    /\.([cm]?[jt]sx?|vue|svelte|astro|go)$/,
    /\/\/.*|\/\*[\s\S]*?\*\/|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|`(?:\\[\s\S]|[^\\`])*`/g,
  ],
  [/\.(py|java|kt|cs|swift|exs?|toml)$/, /("""|''')[\s\S]*?\1/g],
  [/\.rs$/, /\/\/.*|'\\?"'|\br(#*)"[\s\S]*?"\1|"(?:\\[\s\S]|[^\\"])*"/g],
];

function quotedLines(path: string, text: string): Set<number> {
  const quoted = new Set<number>();
  const spans = QUOTING.find(([paths]) => paths.test(path))?.[1];
  let line = 1;
  let position = 0;
  for (const { index, 0: span } of spans ? text.matchAll(spans) : []) {
    for (; position < index; position++) if (text[position] === '\n') line++;
    for (let offset = splitLines(span).length - 1; offset > 0; offset--) quoted.add(line + offset);
  }
  return quoted;
}
