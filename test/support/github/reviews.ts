import { currentLine, type LineComment, PullDiff, unprocessable } from './anchors.ts';
import { draftComment } from './comments.ts';
import type { HostedRepository } from './hosted-repository.ts';
import {
  checkBody,
  created,
  found,
  type Json,
  numberedPage,
  ok,
  type Route,
  repositoryRoute,
} from './http.ts';
import type { CommentRecord, PullRecord, ReviewRecord, ThreadRecord } from './records.ts';
import { postJson, shortPullJson, threadUrl, userJson } from './shapes.ts';

export interface NewReview {
  commit_id?: string;
  body?: string;
  event?: keyof typeof STATE_OF_EVENT;
  comments?: LineComment[];
}

const STATE_OF_EVENT = {
  COMMENT: 'COMMENTED',
  APPROVE: 'APPROVED',
  REQUEST_CHANGES: 'CHANGES_REQUESTED',
} as const;

function addReview(
  repo: HostedRepository,
  pull: PullRecord,
  author: string,
  fields: NewReview,
): ReviewRecord {
  const { commit_id: commit = pull.head.sha, body = '', event, comments = [] } = fields;
  checkBody('PullRequestReview', body);
  if (!repo.commitOf(commit)) throw unprocessable('The commitOID is not part of the pull request');
  if (event && event !== 'COMMENT' && author === pull.author) {
    throw unprocessable('Can not approve or request changes on your own pull request');
  }
  if (event && event !== 'APPROVE' && !body && comments.length === 0) {
    throw unprocessable('Body is required');
  }
  const diff = new PullDiff(repo, pull.base.sha, commit);
  const threads = comments.map((comment) => ({
    id: `PRRT_${repo.github.nextId()}`,
    pull: pull.number,
    commit,
    ...diff.anchor(comment),
    comments: [draftComment(repo, author, comment.body)],
  }));
  const state = event ? STATE_OF_EVENT[event] : 'PENDING';
  const review: ReviewRecord = { id: repo.github.nextId(), author, body, commit, state };
  pull.reviews.push(review);
  if (!event) return review;
  pull.threads.push(...threads);
  repo.raise('pull_request_review', author, {
    action: 'submitted',
    review: reviewJson(repo, review),
    pull_request: shortPullJson(repo, pull),
  });
  for (const thread of threads) announceLatest(repo, thread);
  return review;
}

export function addReply(
  repo: HostedRepository,
  thread: ThreadRecord,
  author: string,
  body: string,
): CommentRecord {
  const comment = draftComment(repo, author, body);
  thread.comments.push(comment);
  announceLatest(repo, thread);
  return comment;
}

export function findThread(repo: HostedRepository, id: string): ThreadRecord | undefined {
  return repo.pulls.flatMap((pull) => pull.threads).find((thread) => thread.id === id);
}

function announceLatest(repo: HostedRepository, thread: ThreadRecord): void {
  const comment = found(thread.comments.at(-1));
  repo.raise('pull_request_review_comment', comment.author, {
    action: 'created',
    comment: lineCommentJson(repo, thread, comment),
    pull_request: shortPullJson(repo, repo.pull(thread.pull)),
  });
}

function reviewJson(repo: HostedRepository, review: ReviewRecord): Json {
  const { id, body, state, commit } = review;
  return { id, body, state, commit_id: commit, user: userJson(repo.github, review.author) };
}

function lineCommentJson(
  repo: HostedRepository,
  thread: ThreadRecord,
  comment: CommentRecord,
): Json {
  const [root] = thread.comments;
  return {
    ...postJson(repo, comment),
    path: thread.path,
    side: 'RIGHT',
    line: currentLine(repo, thread) ?? null,
    original_line: thread.line,
    original_commit_id: thread.commit,
    html_url: `${threadUrl(repo, repo.pull(thread.pull))}#discussion_r${comment.id}`,
    ...(comment !== root && { in_reply_to_id: root?.id }),
  };
}

export const reviewRoutes: Route[] = [
  repositoryRoute<NewReview>(
    'POST /pulls/{pull_number}/reviews',
    'pull_requests:write',
    ({ repo, caller, param, body }) =>
      ok(reviewJson(repo, addReview(repo, repo.pull(param('pull_number')), caller.login, body))),
  ),

  repositoryRoute('GET /pulls/{pull_number}/reviews', 'pull_requests:read', (call) =>
    numberedPage(call, call.repo.pull(call.param('pull_number')).reviews, {
      toJson: (review) => reviewJson(call.repo, review),
    }),
  ),

  repositoryRoute<{ body: string }>(
    'POST /pulls/{pull_number}/comments/{comment_id}/replies',
    'pull_requests:write',
    ({ repo, caller, param, body }) => {
      const { threads } = repo.pull(param('pull_number'));
      const rootId = Number(param('comment_id'));
      const thread = found(threads.find(({ comments }) => comments[0]?.id === rootId));
      return created(
        lineCommentJson(repo, thread, addReply(repo, thread, caller.login, body.body)),
      );
    },
  ),
];
