import { join } from 'node:path';
import { GraftError } from '../core/errors.ts';
import { withTemporaryFolder } from '../core/temporary.ts';
import type { Identity } from './commits.ts';
import { listFiles, MODES } from './objects.ts';
import type { Repository } from './repository.ts';

/** Signs what no person wrote, where no account is at hand. */
export const GRAFT_IDENTITY: Identity = { name: 'Graft', email: 'graft@localhost' };

export type TreeEdit =
  | { path: string; content: string | Buffer; mode?: string }
  | { path: string; oid: string; mode: string }
  | { path: string; remove: true };

export interface NewCommit {
  tree: string;
  parents: readonly string[];
  message: string;
  author: Identity & { date?: string };
  /** The author, unless given. */
  committer?: Identity & { date?: string };
}

function writeBlob(repo: Repository, content: string | Buffer): Promise<string> {
  return repo.text(['hash-object', '-w', '--stdin', '--no-filters'], { input: content });
}

/** The tree of a commit or tree after some edits. A rewritten file keeps its mode. */
export async function editTree(
  repo: Repository,
  from: string,
  edits: readonly TreeEdit[],
): Promise<string> {
  const existing = await listFiles(
    repo,
    from,
    edits.map((edit) => edit.path),
  );
  const modes = new Map(existing.map((entry) => [entry.path, entry.mode]));
  const records: string[] = [];
  for (const edit of edits) {
    if ('remove' in edit) {
      records.push(`0 ${'0'.repeat(from.length)}\t${edit.path}\0`);
    } else {
      const oid = 'oid' in edit ? edit.oid : await writeBlob(repo, edit.content);
      records.push(`${edit.mode ?? modes.get(edit.path) ?? MODES.file} ${oid}\t${edit.path}\0`);
    }
  }
  return withTemporaryFolder('index', async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder, 'index') };
    await repo.run(['read-tree', from], { env });
    await repo.run(['update-index', '-z', '--index-info'], { env, input: records.join('') });
    return await repo.text(['write-tree', '--missing-ok'], { env });
  });
}

export function writeCommit(repo: Repository, commit: NewCommit): Promise<string> {
  const { author, committer = author } = commit;
  return repo.text(['commit-tree', commit.tree, ...commit.parents.flatMap((sha) => ['-p', sha])], {
    input: `${commit.message.trimEnd()}\n`,
    env: { ...identityVariables('AUTHOR', author), ...identityVariables('COMMITTER', committer) },
  });
}

function identityVariables(role: string, who: NewCommit['author']): Record<string, string> {
  return {
    [`GIT_${role}_NAME`]: who.name,
    [`GIT_${role}_EMAIL`]: who.email,
    ...(who.date && { [`GIT_${role}_DATE`]: who.date }),
  };
}

/** The user that git would commit as. */
export async function configuredIdentity(repo: Repository): Promise<Identity | undefined> {
  const ident = await repo.tryText(['-c', 'user.useConfigOnly=true', 'var', 'GIT_AUTHOR_IDENT']);
  const [, name, email] = /^(.*) <(.*)> \d/.exec(ident ?? '') ?? [];
  return name && email ? { name, email } : undefined;
}

/** Creates or moves a local branch, unless a checkout stands on it. */
export async function setBranch(repo: Repository, name: string, sha: string): Promise<void> {
  const ref = `refs/heads/${name}`;
  if (name.startsWith('-') || (await repo.tryText(['check-ref-format', ref])) === undefined) {
    throw new GraftError(
      'bad-branch-name',
      `${JSON.stringify(name)} is not a valid branch name.`,
      'Choose one that `git check-ref-format --branch` accepts.',
    );
  }
  const checkouts = await repo.text(['worktree', 'list', '--porcelain', '-z']);
  if (checkouts.split('\0').includes(`branch ${ref}`)) {
    throw new GraftError(
      'branch-checked-out',
      `The branch ${name} is checked out, and moving it would disturb that checkout.`,
      'Switch to another branch, or choose another name.',
    );
  }
  await repo.run(['update-ref', '--create-reflog', '-m', 'graft', ref, sha]);
}
