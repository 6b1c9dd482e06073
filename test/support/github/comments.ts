import type { HostedRepository } from './hosted-repository.ts';
import {
  checkBody,
  created,
  found,
  invalid,
  type Json,
  numberedPage,
  ok,
  type Route,
  repositoryRoute,
} from './http.ts';
import { issueToWrite, READ_THREADS, requireWrite } from './issues.ts';
import { type CommentRecord, type IssueRecord, timestamp } from './records.ts';
import { issueJson, postJson, threadUrl } from './shapes.ts';

export interface PlacedComment {
  issue: IssueRecord;
  comment: CommentRecord;
}

/** The record, not yet stored. */
export function draftComment(repo: HostedRepository, author: string, body: string): CommentRecord {
  checkComment(body);
  return { id: repo.github.nextId(), author, body, createdAt: timestamp(), edits: 0 };
}

export function addComment(
  repo: HostedRepository,
  issue: IssueRecord,
  author: string,
  body: string,
): CommentRecord {
  const comment = draftComment(repo, author, body);
  issue.comments.push(comment);
  announceComment(repo, { issue, comment }, author, { action: 'created' });
  return comment;
}

export function findComment(repo: HostedRepository, id: number): PlacedComment {
  const hasId = (comment: CommentRecord): boolean => comment.id === id;
  const issue = found(repo.issues.find(({ comments }) => comments.some(hasId)));
  return { issue, comment: found(issue.comments.find(hasId)) };
}

export function editComment(
  repo: HostedRepository,
  placed: PlacedComment,
  sender: string,
  body: string,
): void {
  checkComment(body);
  const changes = { body: { from: placed.comment.body } };
  placed.comment.body = body;
  placed.comment.edits++;
  announceComment(repo, placed, sender, { action: 'edited', changes });
}

export function deleteComment(repo: HostedRepository, placed: PlacedComment, sender: string): void {
  placed.issue.comments = placed.issue.comments.filter((other) => other !== placed.comment);
  announceComment(repo, placed, sender, { action: 'deleted' });
}

function checkComment(body: string): void {
  if (!body?.trim()) throw invalid('IssueComment', 'Body cannot be blank', 'body');
  checkBody('IssueComment', body);
}

function announceComment(
  repo: HostedRepository,
  placed: PlacedComment,
  sender: string,
  fields: Json,
): void {
  repo.raise('issue_comment', sender, {
    ...fields,
    issue: issueJson(repo, placed.issue),
    comment: commentJson(repo, placed),
  });
}

function commentJson(repo: HostedRepository, { issue, comment }: PlacedComment): Json {
  return {
    ...postJson(repo, comment),
    node_id: `IC_${comment.id}`,
    url: `${repo.apiUrl}/issues/comments/${comment.id}`,
    issue_url: `${repo.apiUrl}/issues/${issue.number}`,
    html_url: `${threadUrl(repo, issue)}#issuecomment-${comment.id}`,
  };
}

export const commentRoutes: Route[] = [
  repositoryRoute('GET /issues/{issue_number}/comments', READ_THREADS, (call) => {
    const issue = call.repo.issue(call.param('issue_number'));
    return numberedPage(call, issue.comments, {
      toJson: (comment) => commentJson(call.repo, { issue, comment }),
    });
  }),

  repositoryRoute<{ body: string }>(
    'POST /issues/{issue_number}/comments',
    READ_THREADS,
    (call) => {
      const issue = issueToWrite(call);
      const comment = addComment(call.repo, issue, call.caller.login, call.body.body);
      return created(commentJson(call.repo, { issue, comment }));
    },
  ),

  repositoryRoute<{ body: string }>('PATCH /issues/comments/{comment_id}', READ_THREADS, (call) => {
    const placed = findComment(call.repo, Number(call.param('comment_id')));
    requireWrite(call, placed.issue);
    editComment(call.repo, placed, call.caller.login, call.body.body);
    return ok(commentJson(call.repo, placed));
  }),
];
