import { hasCode } from '../core/errors.ts';
import { type Commit, listCommits } from './commits.ts';
import { listChanges } from './diff.ts';
import type { Repository } from './repository.ts';

/** The commits of `base..head`, oldest first, by whose work they are. */
export interface BranchCommits {
  own: Commit[];
  merges: Commit[];
  /** Already on the base under another SHA, alone or in a squash. */
  landed: Commit[];
  /** Part of another pull request that this one is stacked on. */
  stacked: Commit[];
}

/** Bounds on the search for a squash, which compares whole patches. */
const SQUASH_SEARCH = { commits: 100, paths: 20, bytes: 64 * 2 ** 20 };

export async function classifyCommits(
  repo: Repository,
  { base, head, stackedOn = [] }: { base: string; head: string; stackedOn?: readonly string[] },
): Promise<BranchCommits> {
  const all = await listCommits(repo, ['--reverse', '--topo-order', head, `^${base}`, '--']);
  const [landed, squashed, ...stacks] = await Promise.all([
    containedIn(repo, base, head, all),
    squashedInto(repo, base, head, all),
    ...stackedOn.map((other) => containedIn(repo, other, head, all)),
  ]);
  const commits: BranchCommits = { own: [], merges: [], landed: [], stacked: [] };
  for (const commit of all) {
    if (commit.parents.length > 1) commits.merges.push(commit);
    else if (landed.has(commit.sha) || squashed.has(commit.sha)) commits.landed.push(commit);
    else if (stacks.some((stack) => stack.has(commit.sha))) commits.stacked.push(commit);
    else commits.own.push(commit);
  }
  return commits;
}

/** Those of the commits that `other` holds, as they are or as the same patch. */
async function containedIn(
  repo: Repository,
  other: string,
  head: string,
  commits: readonly Commit[],
): Promise<Set<string>> {
  const onlyInHead = ['--right-only', `${other}...${head}`, '--'];
  // Comparing patches needs blobs. Where one is missing, only ancestry counts.
  const output =
    (await repo.tryText(['rev-list', '--cherry-pick', ...onlyInHead])) ??
    (await repo.text(['rev-list', ...onlyInHead]));
  const absent = new Set(output.split('\n'));
  return new Set(commits.map(({ sha }) => sha).filter((sha) => !absent.has(sha)));
}

/** The longest start of the branch whose whole change is that of one commit on the base. */
async function squashedInto(
  repo: Repository,
  base: string,
  head: string,
  commits: readonly Commit[],
): Promise<Set<string>> {
  const [first] = commits;
  if (!first?.parents[0]) return new Set();
  const touched = await listChanges(repo, first.parents[0], first.sha);
  const paths = touched.slice(0, SQUASH_SEARCH.paths).map(({ path }) => `:(literal)${path}`);
  const selection = ['--reverse', '--no-merges', base, `^${head}`, '--', ...paths];
  const suspects = (await repo.text(['rev-list', ...selection])).split('\n').filter(Boolean);
  if (suspects.length === 0) return new Set();

  const starts = [...forkPoints(commits)].map(([sha, fork]) => `${sha} ${fork}`);
  const [onBase, onBranch] = await Promise.all([patchIds(repo, suspects), patchIds(repo, starts)]);
  const known = new Set(onBase.values());
  const tip = commits.findLast(({ sha }) => known.has(onBranch.get(sha) ?? ''));
  if (!tip) return new Set();
  return new Set((await repo.text(['rev-list', tip.sha, `^${base}`, '--'])).split('\n'));
}

/** For each commit, the commit of the base that the branch had last taken in by then. */
function forkPoints(commits: readonly Commit[]): Map<string, string> {
  const forks = new Map<string, string>();
  for (const { sha, parents } of commits) {
    const fork = parents.findLast((parent) => !forks.has(parent)) ?? forks.get(parents[0] ?? '');
    if (fork) forks.set(sha, fork);
  }
  return forks;
}

/** Patch ids by commit, for lines of `COMMIT` or `COMMIT PARENT`. Context may drift, so has no part. */
async function patchIds(repo: Repository, lines: readonly string[]): Promise<Map<string, string>> {
  const flags = ['--patch', '--unified=0', '--full-index', '--no-ext-diff', '--no-textconv'];
  try {
    const { stdout } = await repo.run(['diff-tree', '--stdin', '-r', ...flags], {
      input: `${lines.slice(0, SQUASH_SEARCH.commits).join('\n')}\n`,
      maxBytes: SQUASH_SEARCH.bytes,
    });
    const ids = await repo.text(['patch-id', '--stable'], { input: stdout });
    return new Map([...ids.matchAll(/^(\w+) (\w+)$/gm)].map(([, id = '', sha = '']) => [sha, id]));
  } catch (error) {
    // Work that goes unrecognised is picked again, and then comes out empty or as a conflict.
    if (hasCode(error, 'git-failed', 'git-output-too-large')) return new Map();
    throw error;
  }
}
