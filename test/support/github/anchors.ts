import type { HostedRepository } from './hosted-repository.ts';
import { ApiError } from './http.ts';
import type { ThreadRecord } from './records.ts';

export interface LineComment {
  path: string;
  body: string;
  line?: number;
  start_line?: number;
  side?: 'LEFT' | 'RIGHT';
}

/** Where a thread's line is at the head, or undefined once a later commit has changed that line. */
export function currentLine(repo: HostedRepository, thread: ThreadRecord): number | undefined {
  const head = repo.pull(thread.pull).head.sha;
  if (head === thread.commit) return thread.line;
  const patch = repo.git([
    '--literal-pathspecs',
    'diff',
    '-U0',
    thread.commit,
    head,
    '--',
    thread.path,
  ]);
  let line = thread.line;
  for (const { LEFT, RIGHT } of hunksOf(patch)) {
    if (holds(LEFT, thread.line)) return undefined;
    if (LEFT.start < thread.line) line += RIGHT.count - LEFT.count;
  }
  return line;
}

interface Span {
  start: number;
  count: number;
}

/** The diff that GitHub shows, read apart from Graft's own parser so that it can catch it out. */
export class PullDiff {
  readonly #repo: HostedRepository;
  readonly #range: string;
  #pathsByNewPath: Map<string, string[]> | undefined;

  constructor(repo: HostedRepository, base: string, head: string) {
    this.#repo = repo;
    this.#range = `${base}...${head}`;
  }

  anchor(comment: LineComment): Pick<ThreadRecord, 'path' | 'line' | 'startLine'> {
    const { path, line = 0, start_line: startLine, side = 'RIGHT' } = comment;
    this.#pathsByNewPath ??= this.#changedPaths();
    const paths = this.#pathsByNewPath.get(path);
    if (!paths) throw unprocessable('Path could not be resolved');
    const patch = this.#repo.git([
      '--literal-pathspecs',
      'diff',
      '-M',
      this.#range,
      '--',
      ...paths,
    ]);
    const hunk = hunksOf(patch).find((candidate) => holds(candidate[side], line));
    if (!hunk) throw unprocessable('Line could not be resolved');
    if (startLine !== undefined && !(startLine < line && holds(hunk[side], startLine))) {
      throw unprocessable('Start line must precede the end line, in the same hunk');
    }
    return { path, line, startLine };
  }

  #changedPaths(): Map<string, string[]> {
    const listing = this.#repo.git(['diff', '-M', '-z', '--name-status', this.#range]);
    const fields = listing.split('\0');
    const changed = new Map<string, string[]>();
    while (fields.length > 1) {
      const paths = fields.splice(0, fields[0]?.startsWith('R') ? 3 : 2).slice(1);
      changed.set(paths.at(-1) ?? '', paths);
    }
    return changed;
  }
}

function hunksOf(patch: string): Array<{ LEFT: Span; RIGHT: Span }> {
  return [...patch.matchAll(/^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm)].map((match) => ({
    LEFT: { start: Number(match[1]), count: Number(match[2] ?? 1) },
    RIGHT: { start: Number(match[3]), count: Number(match[4] ?? 1) },
  }));
}

function holds({ start, count }: Span, line: number): boolean {
  return line >= start && line < start + count;
}

export function unprocessable(reason: string): ApiError {
  return new ApiError(422, 'Unprocessable Entity', [reason]);
}
