import { devNull } from 'node:os';
import { pullNumberOf } from '../git/commits.ts';
import { type FileChange, parseRawChanges } from '../git/diff.ts';
import type { Repository } from '../git/repository.ts';
import type { CommitRef } from './types.ts';

export const DAY_SECONDS = 86_400;

/** A commit on the base's first-parent line. A merge stands for all that it brought in. */
export interface Landed extends CommitRef {
  parents: string[];
  authorEmail: string;
  /** When it landed, in seconds. */
  time: number;
  /** How many commits have landed since. */
  depth: number;
  changes: FileChange[];
}

const FIELDS = ['%H', '%P', '%ae', '%ct', '%s'];
const LOG = [
  ...['log', '--first-parent', '--diff-merges=first-parent', '--raw', '-z', '--no-abbrev'],
  ...['--no-renames', '--no-relative', '--ignore-submodules=none', `-O${devNull}`],
  `--format=${FIELDS.join('%x00')}`,
];

/** The latest commits up to `tip`, newest first, with the paths that each changed. Reads no blob. */
export async function readLanded(repo: Repository, tip: string, limit: number): Promise<Landed[]> {
  let rest = await repo.text([...LOG, `--max-count=${limit}`, tip, '--']);
  const nextField = (): string => {
    const end = rest.indexOf('\0');
    const field = rest.slice(0, end);
    rest = end === -1 ? '' : rest.slice(end + 1);
    return field;
  };
  const commits: Landed[] = [];
  while (rest !== '') {
    const [sha = '', parents = '', authorEmail = '', time, subject = ''] = FIELDS.map(nextField);
    const raw = parseRawChanges(rest.startsWith('\n') ? rest.slice(1) : rest);
    rest = raw.rest;
    commits.push({
      ...refOf({ sha, subject }),
      parents: parents.split(' ').filter(Boolean),
      authorEmail,
      time: Number(time),
      depth: commits.length,
      changes: raw.changes,
    });
  }
  return commits;
}

export function refOf({ sha, subject }: { sha: string; subject: string }): CommitRef {
  return { sha, subject, pull: pullNumberOf({ subject }) };
}
