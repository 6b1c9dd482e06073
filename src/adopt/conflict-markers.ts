import type { Commit } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';

const OPENING_MARKER = '^<{7} ';

/**
 * Files in which these commits add or remove conflict markers, and that have none at `head`. The
 * review judges only the head, so it has not seen them.
 */
export async function findPassingMarkers(
  repo: Repository,
  commits: readonly Commit[],
  head: string,
): Promise<string[]> {
  if (commits.length === 0) return [];
  const flags = ['--stdin', '-r', '-z', '--name-only', '--no-commit-id', '--no-textconv'];
  const output = await repo.tryText(['diff-tree', ...flags, `-G${OPENING_MARKER}`], {
    input: commits.map(({ sha }) => `${sha}\n`).join(''),
  });
  const touched = [...new Set(output?.split('\0'))].filter(Boolean);
  const lasting = await markedIn(repo, head, touched);
  return touched.filter((path) => !lasting.includes(path));
}

/** Those of the paths that have conflict markers in the tree or commit with this SHA. */
export async function markedIn(
  repo: Repository,
  sha: string,
  paths: readonly string[],
): Promise<string[]> {
  if (paths.length === 0) return [];
  const flags = ['--files-with-matches', '-z', '--extended-regexp', '--no-color'];
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  // To git, no match is a failure.
  const output = await repo.tryText([
    'grep',
    ...flags,
    '-e',
    OPENING_MARKER,
    sha,
    '--',
    ...pathspecs,
  ]);
  const found = new Set(output?.split('\0'));
  return paths.filter((path) => found.has(`${sha}:${path}`));
}
