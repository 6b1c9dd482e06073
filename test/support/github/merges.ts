import type { HostedRepository } from './hosted-repository.ts';
import { ApiError, ok, type Route, repositoryRoute } from './http.ts';
import { announce, editIssue } from './issues.ts';
import { type CommitRecord, commitsBetween } from './pulls.ts';
import { noticePush } from './pushes.ts';
import type { PullRecord } from './records.ts';
import { commitIdentity } from './users.ts';

export type MergeMethod = 'merge' | 'squash' | 'rebase';

interface NewCommit {
  tree: string;
  parents: string[];
  message: string;
  author: { name: string; email: string; date?: string };
}

const CLOSING_REFERENCE = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s+#(\d+)/gi;

export function mergePull(
  repo: HostedRepository,
  pull: PullRecord,
  sender: string,
  method: MergeMethod,
): string {
  if (pull.state !== 'open' || pull.draft) throw notMergeable();
  pull.base.sha = repo.branches.get(pull.base.ref) ?? pull.base.sha;
  const sha = { merge: mergeCommit, squash, rebase }[method](repo, pull, sender);
  Object.assign(pull, { state: 'closed', merged: true, mergeCommit: sha });
  repo.git(['update-ref', `refs/heads/${pull.base.ref}`, sha]);
  announce(repo, pull, sender, 'closed');
  noticePush(repo, sender);
  if (pull.base.ref === repo.defaultBranch) closeReferenced(repo, pull, sha, sender);
  return sha;
}

/** Puts a pull request in the merge queue, and returns the commit that checks must report on. */
export function queuePull(repo: HostedRepository, pull: PullRecord, sender: string): string {
  const base = { ref: pull.base.ref, sha: repo.branches.get(pull.base.ref) ?? pull.base.sha };
  const sha = mergeCommit(repo, { ...pull, base }, sender);
  const ref = `refs/heads/gh-readonly-queue/${base.ref}/pr-${pull.number}-${base.sha}`;
  repo.git(['update-ref', ref, sha]);
  noticePush(repo, sender);
  repo.raise('merge_group', sender, {
    action: 'checks_requested',
    merge_group: {
      head_sha: sha,
      head_ref: ref,
      base_sha: base.sha,
      base_ref: `refs/heads/${base.ref}`,
    },
  });
  return sha;
}

function mergeCommit(repo: HostedRepository, pull: PullRecord, sender: string): string {
  const source = `${pull.head.repo?.split('/')[0] ?? 'unknown'}/${pull.head.ref}`;
  return commit(repo, {
    tree: mergedTree(repo, pull.base.sha, pull.head.sha),
    parents: [pull.base.sha, pull.head.sha],
    message: `Merge pull request #${pull.number} from ${source}\n\n${pull.title}`,
    author: commitIdentity(repo.github, sender),
  });
}

/** Whoever opened the pull request becomes the author; the others survive only in the message. */
function squash(repo: HostedRepository, pull: PullRecord): string {
  const author = commitIdentity(repo.github, pull.author);
  const body = {
    COMMIT_MESSAGES: joinMessages(ownCommits(repo, pull), author.email),
    PR_BODY: pull.body,
    BLANK: '',
  }[repo.settings.squashBody];
  return commit(repo, {
    tree: mergedTree(repo, pull.base.sha, pull.head.sha),
    parents: [pull.base.sha],
    message: `${pull.title} (#${pull.number})\n\n${body}`.trimEnd(),
    author,
  });
}

function joinMessages(commits: CommitRecord[], authorEmail: string): string {
  const coAuthors = commits.flatMap(({ author, message }) => [
    ...(author.email === authorEmail ? [] : [`Co-authored-by: ${author.name} <${author.email}>`]),
    ...(message.match(/^Co-authored-by: .*/gim) ?? []),
  ]);
  const messages = commits.map(({ message }) => `* ${message}`);
  const trailers = coAuthors.length > 0 ? ['---------', [...new Set(coAuthors)].join('\n')] : [];
  return [...messages, ...trailers].join('\n\n');
}

function rebase(repo: HostedRepository, pull: PullRecord): string {
  return ownCommits(repo, pull).reduce((tip, { sha, author, message }) => {
    // The tip's tree on the commit's own parent makes that parent the merge base.
    const ours = commit(repo, { tree: `${tip}^{tree}`, parents: [`${sha}^`], message, author });
    return commit(repo, { tree: mergedTree(repo, ours, sha), parents: [tip], message, author });
  }, pull.base.sha);
}

function ownCommits(repo: HostedRepository, { base, head }: PullRecord): CommitRecord[] {
  return commitsBetween(repo, base.sha, head.sha).filter(({ parents }) => parents.length === 1);
}

function mergedTree(repo: HostedRepository, ours: string, theirs: string): string {
  const tree = repo.tryGit(['merge-tree', '--write-tree', ours, theirs]);
  if (tree === undefined) throw notMergeable();
  return tree;
}

function commit(repo: HostedRepository, { tree, parents, message, author }: NewCommit): string {
  return repo.git(['commit-tree', tree, ...parents.flatMap((sha) => ['-p', sha]), '-m', message], {
    GIT_AUTHOR_NAME: author.name,
    GIT_AUTHOR_EMAIL: author.email,
    ...(author.date && { GIT_AUTHOR_DATE: author.date }),
    GIT_COMMITTER_NAME: 'GitHub',
    GIT_COMMITTER_EMAIL: 'noreply@github.com',
  });
}

function closeReferenced(
  repo: HostedRepository,
  pull: PullRecord,
  landed: string,
  sender: string,
): void {
  const messages = commitsBetween(repo, pull.base.sha, landed).map(({ message }) => message);
  for (const [, number] of [pull.body, ...messages].join('\n').matchAll(CLOSING_REFERENCE)) {
    const issue = repo.issues[Number(number) - 1];
    if (issue) editIssue(repo, issue, sender, { state: 'closed' });
  }
}

function notMergeable(): ApiError {
  return new ApiError(405, 'Pull Request is not mergeable');
}

export const mergeRoutes: Route[] = [
  repositoryRoute<{ merge_method?: MergeMethod } | undefined>(
    'PUT /pulls/{pull_number}/merge',
    'contents:write',
    ({ repo, caller, param, body }) => {
      const pull = repo.pull(param('pull_number'));
      const sha = mergePull(repo, pull, caller.login, body?.merge_method ?? 'merge');
      return ok({ sha, merged: true, message: 'Pull Request successfully merged' });
    },
  ),
];
