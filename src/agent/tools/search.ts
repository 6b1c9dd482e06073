import { z } from 'zod';
import { unique } from '../../core/collections.ts';
import { redact } from '../../core/redact.ts';
import { truncate } from '../../core/text.ts';
import { type GrepMatch, grep } from '../../git/grep.ts';
import { currentTree, LARGEST_FILE, readSmallFiles, type Tree } from './files.ts';
import { confine } from './paths.ts';
import { defineTool } from './tool.ts';

const MOST_MATCHES = 50;
const MOST_PER_FILE = 20;
const LONGEST_LINE = 200;
const TIMEOUT_MS = 30_000;

export const search = defineTool(
  'Find lines holding a text, or a POSIX extended regex. path: a file, folder or glob.',
  z.object({ pattern: z.string(), regex: z.boolean().optional(), path: z.string().optional() }),
  async ({ pattern, regex, path: given = '' }, { files, hides, signal }) => {
    if (!/^[^\n\0]+$/.test(pattern)) throw new Error('Give one line of text to search for.');
    const path = confine(given, hides);
    const tree = await currentTree(files);
    const expression = regex ? await toPosix(pattern) : pattern;
    const found = await grep(tree.repo, tree.revision, [expression], {
      regex,
      // The `::` keeps git from reading the path's own start as pathspec magic.
      paths: path ? [`::${path}`] : [],
      maxPerFile: path ? MOST_MATCHES + 1 : MOST_PER_FILE,
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    const visible = found.filter((match) => !hides(match.path));
    if (visible.length === 0) return 'No matches.';
    const lines = await show(tree, visible.slice(0, MOST_MATCHES));
    if (visible.length > MOST_MATCHES || (!path && fillsAFile(visible))) {
      lines.push('[There may be more: narrow the pattern or the path.]');
    }
    return lines.join('\n');
  },
);

function fillsAFile(matches: readonly GrepMatch[]): boolean {
  return matches.some(({ path }, index) => matches[index + MOST_PER_FILE - 1]?.path === path);
}

/** Admits only what RE2 does, so no back-references, and rewrites two habits that POSIX lacks. */
async function toPosix(pattern: string): Promise<string> {
  const { compilePattern } = await import('../../core/pattern.ts');
  compilePattern(pattern);
  return pattern.replace(/\\.|\[(?:\[:\w+:\]|[^\]])+\]|\(\?:/g, (token) => {
    if (token.startsWith('['))
      return token.replaceAll('\\d', '0-9').replaceAll('\\w', '[:alnum:]_');
    return { '\\d': '[0-9]', '(?:': '(' }[token] ?? token;
  });
}

/** Takes each line from its redacted file, since a line of a key cannot be told on its own. */
async function show(tree: Tree, matches: readonly GrepMatch[]): Promise<string[]> {
  const texts = await readSmallFiles(tree, unique(matches.map(({ path }) => path)), LARGEST_FILE);
  const redacted = new Map([...texts].map(([path, text]) => [path, redact(text).split('\n')]));
  return matches.map(({ path, line, text }) => {
    const safe = redacted.get(path)?.[line - 1] ?? redact(text);
    return `${path}:${line}: ${truncate(safe.trim(), LONGEST_LINE)}`;
  });
}
