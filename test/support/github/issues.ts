import type { HostedRepository } from './hosted-repository.ts';
import {
  ApiError,
  checkBody,
  created,
  found,
  invalid,
  type Json,
  numberedPage,
  ok,
  type RepositoryCall,
  type Route,
  repositoryRoute,
} from './http.ts';
import { type IssueRecord, isPull, timestamp } from './records.ts';
import { issueJson, labelJson, pullJson } from './shapes.ts';

export interface IssueChange {
  title?: string;
  body?: string;
  state?: 'open' | 'closed';
}

export interface NewIssue {
  title: string;
  body?: string;
  labels?: string[];
}

const TITLE_CAP = 256;
const SUB_ISSUE_CAP = 100;

/** The record, not yet stored. */
export function draftIssue(repo: HostedRepository, author: string, issue: NewIssue): IssueRecord {
  checkText(issue);
  return {
    id: repo.github.nextId(),
    number: repo.issues.length + 1,
    author,
    title: issue.title,
    body: issue.body ?? '',
    state: 'open',
    labels: [],
    createdAt: timestamp(),
    comments: [],
  };
}

export function openIssue(repo: HostedRepository, author: string, fields: NewIssue): IssueRecord {
  if (!repo.settings.hasIssues) throw new ApiError(410, 'Issues are disabled for this repo');
  const issue = draftIssue(repo, author, fields);
  repo.issues.push(issue);
  announce(repo, issue, author, 'opened');
  for (const label of fields.labels ?? []) addLabel(repo, issue, author, label);
  return issue;
}

export function editIssue(
  repo: HostedRepository,
  issue: IssueRecord,
  sender: string,
  change: IssueChange,
): void {
  checkText(change);
  const changes: Json = {};
  for (const field of ['title', 'body'] as const) {
    const text = change[field];
    if (text === undefined || text === issue[field]) continue;
    changes[field] = { from: issue[field] };
    issue[field] = text;
  }
  if (Object.keys(changes).length > 0) announce(repo, issue, sender, 'edited', { changes });
  if (change.state && change.state !== issue.state) {
    if (isPull(issue) && issue.merged) throw invalid('PullRequest', 'state cannot be changed');
    issue.state = change.state;
    announce(repo, issue, sender, change.state === 'open' ? 'reopened' : 'closed');
  }
}

export function addLabel(
  repo: HostedRepository,
  issue: IssueRecord,
  sender: string,
  label: string,
): void {
  if (issue.labels.includes(label)) return;
  issue.labels.push(label);
  announce(repo, issue, sender, 'labeled', { label: labelJson(label) });
}

export function removeLabel(
  repo: HostedRepository,
  issue: IssueRecord,
  sender: string,
  label: string,
): void {
  if (!issue.labels.includes(label)) throw new ApiError(404, 'Label does not exist');
  issue.labels = issue.labels.filter((name) => name !== label);
  announce(repo, issue, sender, 'unlabeled', { label: labelJson(label) });
}

/** Raises `issues` or `pull_request`, whichever the record is. */
export function announce(
  repo: HostedRepository,
  issue: IssueRecord,
  sender: string,
  action: string,
  extra: Json = {},
): void {
  if (isPull(issue)) {
    const pull_request = pullJson(repo, issue);
    repo.raise('pull_request', sender, { action, number: issue.number, pull_request, ...extra });
  } else {
    repo.raise('issues', sender, { action, issue: issueJson(repo, issue), ...extra });
  }
}

function checkText({ title, body }: IssueChange): void {
  checkBody('Issue', body);
  if (title?.trim() === '') throw invalid('Issue', "title can't be blank", 'title');
  if (title && [...title].length > TITLE_CAP) {
    throw invalid('Issue', `title is too long (maximum is ${TITLE_CAP} characters)`, 'title');
  }
}

/** The issue endpoints serve pull requests too, under the permission of whichever it is. */
export function requireWrite({ caller, repo }: RepositoryCall, issue: IssueRecord): IssueRecord {
  caller.require(repo, isPull(issue) ? 'pull_requests:write' : 'issues:write');
  return issue;
}

export function issueToWrite(call: RepositoryCall): IssueRecord {
  return requireWrite(call, call.repo.issue(call.param('issue_number')));
}

export function hasState(issue: IssueRecord, state = 'open'): boolean {
  return state === 'all' || issue.state === state;
}

function parentWithRoom(repo: HostedRepository, id: number): IssueRecord {
  const parent = found(repo.issues.find((issue) => issue.id === id));
  if (repo.issues.filter((issue) => issue.parent === parent.number).length >= SUB_ISSUE_CAP) {
    throw invalid('Issue', `Parent cannot have more than ${SUB_ISSUE_CAP} sub-issues`);
  }
  return parent;
}

export const READ_THREADS = 'issues:read|pull_requests:read';

export const issueRoutes: Route[] = [
  repositoryRoute('GET /issues', 'issues:read', (call) => {
    const { state, labels, creator, direction } = call.query;
    const issues = call.repo.issues.filter(
      (issue) =>
        hasState(issue, state) &&
        (creator === undefined || issue.author === creator) &&
        (labels?.split(',') ?? []).every((label) => issue.labels.includes(label)),
    );
    return numberedPage(call, direction === 'asc' ? issues : issues.reverse(), {
      toJson: (issue) => issueJson(call.repo, issue),
    });
  }),

  repositoryRoute<NewIssue & { parent_issue_id?: number }>(
    'POST /issues',
    'issues:write',
    ({ repo, caller, body }) => {
      const parent = body.parent_issue_id ? parentWithRoom(repo, body.parent_issue_id) : undefined;
      const issue = openIssue(repo, caller.login, body);
      issue.parent = parent?.number;
      return created(issueJson(repo, issue));
    },
  ),

  repositoryRoute('GET /issues/{issue_number}', READ_THREADS, ({ repo, param }) =>
    ok(issueJson(repo, repo.issue(param('issue_number')))),
  ),

  repositoryRoute<IssueChange>('PATCH /issues/{issue_number}', READ_THREADS, (call) => {
    const issue = issueToWrite(call);
    editIssue(call.repo, issue, call.caller.login, call.body);
    return ok(issueJson(call.repo, issue));
  }),

  repositoryRoute<{ labels: string[] }>(
    'POST /issues/{issue_number}/labels',
    READ_THREADS,
    (call) => {
      const issue = issueToWrite(call);
      for (const label of call.body.labels) addLabel(call.repo, issue, call.caller.login, label);
      return ok(issue.labels.map(labelJson));
    },
  ),

  repositoryRoute('DELETE /issues/{issue_number}/labels/{name}', READ_THREADS, (call) => {
    const issue = issueToWrite(call);
    removeLabel(call.repo, issue, call.caller.login, call.param('name'));
    return ok(issue.labels.map(labelJson));
  }),

  repositoryRoute<{ sub_issue_id: number; replace_parent?: boolean }>(
    'POST /issues/{issue_number}/sub_issues',
    'issues:write',
    ({ repo, param, body }) => {
      const parent = parentWithRoom(repo, repo.issue(param('issue_number')).id);
      const child = found(repo.issues.find((issue) => issue.id === body.sub_issue_id));
      if (child.parent !== undefined && !body.replace_parent) {
        throw invalid('Issue', 'Sub issue may only have one parent');
      }
      child.parent = parent.number;
      return created(issueJson(repo, parent));
    },
  ),
];
