import { GraftError } from '../core/errors.ts';
import { shortSha } from '../core/text.ts';
import type { Repository } from './repository.ts';

export async function tryResolveCommit(
  repo: Repository,
  revision: string,
): Promise<string | undefined> {
  // A search such as `:/fix` would swallow a suffix, so it is peeled in a second step.
  const name = revision.startsWith(':/') ? await verify(repo, revision) : revision;
  return name === undefined ? undefined : verify(repo, `${name}^{commit}`);
}

function verify(repo: Repository, revision: string): Promise<string | undefined> {
  return repo.tryText(['rev-parse', '--quiet', '--verify', '--end-of-options', revision]);
}

/** The full SHA of any revision. Pass only SHAs on to other functions, so none can become a flag. */
export async function resolveCommit(repo: Repository, revision: string): Promise<string> {
  const sha = await tryResolveCommit(repo, revision);
  if (sha) return sha;
  throw new GraftError(
    'unknown-revision',
    `${JSON.stringify(revision)} is not a commit of this repository.`,
    (await isShallow(repo))
      ? `The clone is shallow. ${DEEPEN}`
      : 'Check the spelling, or fetch it first.',
  );
}

export const DEEPEN = 'Run `git fetch --unshallow`, or give actions/checkout `fetch-depth: 0`.';

/** The revision that contributions aim at: the remote's default branch, or else a usual name. */
export async function defaultBranch(repo: Repository): Promise<string> {
  const remoteHead = await repo.tryText(['symbolic-ref', '--short', 'refs/remotes/origin/HEAD']);
  const bareHead = repo.workTree
    ? undefined
    : await repo.tryText(['symbolic-ref', '--short', 'HEAD']);
  const usual = ['main', 'master', 'trunk', 'develop'].flatMap((name) => [name, `origin/${name}`]);
  for (const name of [remoteHead, bareHead, ...usual]) {
    if (name && (await tryResolveCommit(repo, name))) return name;
  }
  throw new GraftError(
    'no-default-branch',
    'Graft cannot tell which branch is the default one.',
    'Name it with --base REV, or run `git remote set-head origin --auto`.',
  );
}

export async function isShallow(repo: Repository): Promise<boolean> {
  return (await repo.text(['rev-parse', '--is-shallow-repository'])) === 'true';
}

export async function mergeBase(repo: Repository, a: string, b: string): Promise<string> {
  const base = await repo.tryText(['merge-base', a, b]);
  if (base) return base;
  const pair = `${shortSha(a)} and ${shortSha(b)}`;
  if (await isShallow(repo)) {
    throw new GraftError('shallow-clone', `A shallow clone hides where ${pair} part.`, DEEPEN);
  }
  throw new GraftError(
    'unrelated-histories',
    `${pair} share no history.`,
    'Rebase the work onto the base branch, or name another base.',
  );
}

export async function isAncestor(repo: Repository, older: string, newer: string): Promise<boolean> {
  return (await repo.tryText(['merge-base', '--is-ancestor', older, newer])) !== undefined;
}

export function treeOf(repo: Repository, commit: string): Promise<string> {
  return repo.text(['rev-parse', '--verify', `${commit}^{tree}`]);
}

/** Full ref names below a prefix such as `refs/heads/`, with their SHAs. */
export async function listRefs(repo: Repository, prefix: string): Promise<Map<string, string>> {
  const output = await repo.text(['for-each-ref', '--format=%(refname) %(objectname)', prefix]);
  const lines = output.split('\n').filter(Boolean);
  return new Map(lines.map((line) => line.split(' ') as [string, string]));
}
