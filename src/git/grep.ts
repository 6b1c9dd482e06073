import { gitFailure } from './process.ts';
import type { Repository } from './repository.ts';

export interface GrepMatch {
  path: string;
  line: number;
  text: string;
}

export interface GrepOptions {
  /** Read the patterns as POSIX extended expressions instead of literal text. */
  regex?: boolean;
  wholeWords?: boolean;
  ignoreCase?: boolean;
  /** Git pathspecs. */
  paths?: readonly string[];
  maxPerFile?: number;
  signal?: AbortSignal;
}

/** The lines of a commit or tree that match any of the patterns. Binary files are passed over. */
export async function grep(
  repo: Repository,
  revision: string,
  patterns: readonly string[],
  options: GrepOptions = {},
): Promise<GrepMatch[]> {
  if (patterns.length === 0) return [];
  const args = [
    ...['grep', '-z', '-n', '-I', '--no-color', '--no-textconv', '-f', '-'],
    options.regex ? '--extended-regexp' : '--fixed-strings',
    ...(options.wholeWords ? ['--word-regexp'] : []),
    ...(options.ignoreCase ? ['--ignore-case'] : []),
    ...(options.maxPerFile ? [`--max-count=${options.maxPerFile}`] : []),
    ...[revision, '--', ...(options.paths ?? [])],
  ];
  const input = `${patterns.join('\n')}\n`;
  const result = await repo.run(args, { input, allowFailure: true, signal: options.signal });
  if (result.exitCode !== 0 && result.exitCode !== 1) throw gitFailure(args, result);
  return [...result.stdout.toString().matchAll(/([^\0]+)\0(\d+)\0([^\n]*)\n/gy)].map(
    ([, name = '', line, text = '']) => ({
      path: name.slice(revision.length + 1),
      line: Number(line),
      text,
    }),
  );
}
