// The JSON that both the REST API and webhooks use for the most common records.
import type { GitHub } from './github.ts';
import type { HostedRepository } from './hosted-repository.ts';
import type { Json } from './http.ts';
import { type CommentRecord, type IssueRecord, isPull, type PullRecord } from './records.ts';

export function userJson(github: GitHub, login: string): Json {
  const { id, type } = github.account(login);
  return {
    login,
    id,
    node_id: `U_${id}`,
    type,
    site_admin: false,
    url: `${github.apiUrl}/users/${encodeURIComponent(login)}`,
    html_url: `${github.url}/${login}`,
  };
}

/** The form inside a workflow run, which has no default branch and no clone URL. */
export function shortRepositoryJson(repo: HostedRepository): Json {
  return {
    id: repo.id,
    node_id: `R_${repo.id}`,
    name: repo.name,
    full_name: repo.fullName,
    owner: userJson(repo.github, repo.owner),
    private: repo.isPrivate,
    fork: repo.parent !== undefined,
    url: repo.apiUrl,
    html_url: repo.htmlUrl,
  };
}

export function repositoryJson(repo: HostedRepository): Json {
  return {
    ...shortRepositoryJson(repo),
    visibility: repo.isPrivate ? 'private' : 'public',
    archived: repo.settings.archived,
    disabled: false,
    has_issues: repo.settings.hasIssues,
    default_branch: repo.defaultBranch,
    clone_url: repo.cloneUrl,
  };
}

export function labelJson(name: string): Json {
  return { name, color: 'ededed', default: false, description: null };
}

export function threadUrl(repo: HostedRepository, issue: IssueRecord): string {
  return `${repo.htmlUrl}/${isPull(issue) ? 'pull' : 'issues'}/${issue.number}`;
}

/** What issues, pull requests and comments have in common. */
export function postJson(repo: HostedRepository, post: IssueRecord | CommentRecord): Json {
  return {
    id: post.id,
    user: userJson(repo.github, post.author),
    body: post.body || null,
    // A relationship, not a permission: anyone invited is a collaborator, even to read.
    author_association: repo.roles.has(post.author) ? 'COLLABORATOR' : 'NONE',
    created_at: post.createdAt,
    updated_at: post.createdAt,
  };
}

function threadJson(repo: HostedRepository, issue: IssueRecord): Json {
  return {
    ...postJson(repo, issue),
    number: issue.number,
    title: issue.title,
    state: issue.state,
    locked: false,
    labels: issue.labels.map(labelJson),
    assignees: [],
    html_url: threadUrl(repo, issue),
  };
}

export function issueJson(repo: HostedRepository, issue: IssueRecord): Json {
  const links = { url: `${repo.apiUrl}/pulls/${issue.number}`, html_url: threadUrl(repo, issue) };
  return {
    ...threadJson(repo, issue),
    node_id: `I_${issue.id}`,
    comments: issue.comments.length,
    url: `${repo.apiUrl}/issues/${issue.number}`,
    ...(isPull(issue) && { draft: issue.draft, pull_request: links }),
  };
}

export const pullNodeId = (id: number): string => `PR_${id}`;

/** The form in lists and in review events, which lacks `merged`. */
export function shortPullJson(repo: HostedRepository, pull: PullRecord): Json {
  return {
    ...threadJson(repo, pull),
    node_id: pullNodeId(pull.id),
    url: `${repo.apiUrl}/pulls/${pull.number}`,
    draft: pull.draft,
    merged_at: pull.merged ? pull.createdAt : null,
    // Before a merge GitHub puts a trial merge here, which must not be taken for what landed.
    merge_commit_sha: pull.mergeCommit ?? 'f'.repeat(40),
    head: branchJson(pull.head, repo.github.repositories.get(pull.head.repo ?? '')),
    base: branchJson(pull.base, repo),
  };
}

export function pullJson(repo: HostedRepository, pull: PullRecord): Json {
  return { ...shortPullJson(repo, pull), merged: pull.merged, mergeable: null };
}

function branchJson({ ref, sha }: PullRecord['base'], repo: HostedRepository | undefined): Json {
  return {
    ref,
    sha,
    label: `${repo?.owner ?? 'unknown'}:${ref}`,
    user: repo ? userJson(repo.github, repo.owner) : null,
    repo: repo ? repositoryJson(repo) : null,
  };
}
