import { HostedRepository } from './hosted-repository.ts';
import { announce, editIssue } from './issues.ts';
import { followHead } from './pulls.ts';

const NO_COMMIT = '0'.repeat(40);

/** Finds the branches that have moved in the bare repository, and does what GitHub does then. */
export function noticePush(repo: HostedRepository, sender: string): void {
  const previous = repo.branches;
  repo.branches = readBranches(repo);
  for (const branch of new Set([...previous.keys(), ...repo.branches.keys()])) {
    const before = previous.get(branch);
    const after = repo.branches.get(branch);
    if (before === after) continue;
    repo.raise('push', sender, {
      ref: `refs/heads/${branch}`,
      before: before ?? NO_COMMIT,
      after: after ?? NO_COMMIT,
      created: !before,
      deleted: !after,
      forced: before !== undefined && after !== undefined && !repo.isAncestor(before, after),
      pusher: { name: sender },
    });
    updatePulls(repo, branch, sender);
  }
}

function readBranches(repo: HostedRepository): Map<string, string> {
  const refs = repo.git([
    'for-each-ref',
    '--format=%(objectname) %(refname:strip=2)',
    'refs/heads',
  ]);
  const lines = refs.split('\n').filter(Boolean);
  return new Map(lines.map((line) => [line.slice(41), line.slice(0, 40)]));
}

function updatePulls(source: HostedRepository, branch: string, sender: string): void {
  const repo = source.parent ?? source;
  const exists = source.branches.has(branch);
  for (const pull of repo.pulls.filter(({ state }) => state === 'open')) {
    const isHead = pull.head.repo === source.fullName && pull.head.ref === branch;
    const isBase = repo === source && pull.base.ref === branch;
    if (!exists && (isHead || isBase)) {
      editIssue(repo, pull, sender, { state: 'closed' });
    } else if (isHead) {
      const before = pull.head.sha;
      followHead(repo, pull, source);
      announce(repo, pull, sender, 'synchronize', { before, after: pull.head.sha });
    }
  }
}

export function ensureFork(parent: HostedRepository, owner: string): HostedRepository {
  const name = `${parent.owner}-${parent.name}`;
  const existing = parent.github.repositories.get(`${owner}/${name}`);
  if (existing) return existing;
  const { isPrivate, defaultBranch } = parent;
  const fork = new HostedRepository(parent.github, {
    owner,
    name,
    parent,
    isPrivate,
    defaultBranch,
  });
  fork.roles.set(owner, 'admin');
  return fork;
}

/** Its pull requests keep their commits, under `refs/pull` in the parent. */
export function deleteFork(fork: HostedRepository): void {
  fork.github.repositories.delete(fork.fullName);
  for (const { head } of fork.parent?.pulls ?? []) {
    if (head.repo === fork.fullName) head.repo = undefined;
  }
}
