import type { Repository } from './repository.ts';

export interface Identity {
  name: string;
  email: string;
}

export interface Signature extends Identity {
  /** Strict ISO 8601. */
  date: string;
}

export interface Commit {
  sha: string;
  parents: string[];
  author: Signature;
  committer: Signature;
  subject: string;
  /** The whole message, subject included. */
  message: string;
}

const FIELDS = ['%H', '%P', '%an', '%ae', '%aI', '%cn', '%ce', '%cI', '%s', '%B'];

/** The commits that `git rev-list` selects with these arguments, newest first. */
export async function listCommits(
  repo: Repository,
  selection: readonly string[],
): Promise<Commit[]> {
  const format = `--format=${FIELDS.join('%x00')}%x00`;
  const fields = (await repo.text(['rev-list', '--no-commit-header', format, ...selection])).split(
    '\0',
  );
  const commits: Commit[] = [];
  for (let start = 0; start + FIELDS.length <= fields.length; start += FIELDS.length) {
    const field = (offset: number): string => fields[start + offset] ?? '';
    commits.push({
      sha: field(0).trim(),
      parents: field(1).split(' ').filter(Boolean),
      author: { name: field(2), email: field(3), date: field(4) },
      committer: { name: field(5), email: field(6), date: field(7) },
      subject: field(8),
      message: field(9).trimEnd(),
    });
  }
  return commits;
}

export async function readCommit(repo: Repository, sha: string): Promise<Commit> {
  const [commit] = await listCommits(repo, ['--max-count=1', sha, '--']);
  return commit as Commit;
}

/** The pull request that a squash or merge commit names in its subject. */
export function pullNumberOf({ subject }: Pick<Commit, 'subject'>): number | undefined {
  const match = /\(#(\d+)\)\s*$|^Merge pull request #(\d+)/.exec(subject);
  return match ? Number(match[1] ?? match[2]) : undefined;
}
