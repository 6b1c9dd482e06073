import type { Identity } from '../git/commits.ts';
import type {
  CheckContent,
  CheckRun,
  Comment,
  DependabotAlert,
  Issue,
  LinkedCommit,
  NewReviewComment,
  Permission,
  Pull,
  ReviewThread,
  User,
  WorkflowJob,
  WorkflowRun,
} from './types.ts';

/**
 * One repository on GitHub, as capabilities see it. Lists are read to their end unless a limit is
 * given. Bodies are redacted and cut to GitHub's caps on the way out.
 *
 * Failures are GraftErrors: `github-not-found`, `github-forbidden`, `github-rejected` (any other
 * 4xx), and the transient `github-rate-limited` and `github-unavailable`. A write is never repeated
 * blindly, since it may have taken effect: the job is retried, and looks before it writes.
 */
export interface Forge {
  /** The account that this token writes as. Costs no call. */
  readonly login: string;
  /** True with the token that a fork's pull request gets. */
  readonly readOnly: boolean;
  /** False with a workflow's own token, whose pushes start no other workflow. */
  readonly startsWorkflows: boolean;
  users: Users;
  pulls: Pulls;
  reviews: Reviews;
  issues: Issues;
  comments: Comments;
  checks: Checks;
  actions: Actions;
  alerts: Alerts;
}

export interface Users {
  permissionOf(login: string): Promise<Permission>;
  /** The name and noreply address under which this token's commits are credited. */
  botIdentity(): Promise<Identity>;
  get(login: string): Promise<User & { name: string | undefined }>;
}

export interface Pulls {
  get(number: number): Promise<Pull>;
  /** Most recently created first. `head` is a branch of this repository. */
  list(filter: {
    state: 'open' | 'closed' | 'all';
    head?: string;
    limit?: number;
  }): Promise<Pull[]>;
  /** The pull requests that brought a commit in, or the open ones that hold it. */
  forCommit(sha: string): Promise<Pull[]>;
  /** GitHub lists 250 at most. */
  commits(number: number): Promise<LinkedCommit[]>;
  /** An author's latest pull requests, newest first, with their first comments, in one call. */
  recordOf(login: string, limit: number): Promise<PastPull[]>;
  create(pull: {
    title: string;
    body: string;
    head: string;
    base: string;
    draft?: boolean;
  }): Promise<Pull>;
  update(number: number, change: ThreadChange): Promise<void>;
  markReady(number: number): Promise<void>;
}

export interface PastPull {
  number: number;
  state: 'open' | 'closed' | 'merged';
  comments: Array<{ authorLogin: string; body: string }>;
}

export interface ThreadChange {
  title?: string;
  body?: string;
  state?: 'open' | 'closed';
}

export interface Reviews {
  /** Posts a review that only comments. One anchor outside the diff makes GitHub reject it all. */
  create(
    pull: number,
    review: { commit: string; body: string; comments: readonly NewReviewComment[] },
  ): Promise<void>;
  threads(pull: number): Promise<ReviewThread[]>;
  /** In one call. */
  resolve(threadIds: readonly string[]): Promise<void>;
  /** `commentId` is the thread's first comment. */
  reply(pull: number, commentId: number, body: string): Promise<void>;
}

export interface Issues {
  get(number: number): Promise<Issue>;
  /** Newest first, without pull requests. */
  list(filter: {
    state: 'open' | 'closed' | 'all';
    label?: string;
    creator?: string;
  }): Promise<Issue[]>;
  /** With `parentId` (an issue's id, not its number) it becomes a sub-issue. */
  create(issue: {
    title: string;
    body: string;
    labels?: string[];
    parentId?: number;
  }): Promise<Issue>;
  update(number: number, change: ThreadChange): Promise<void>;
  addLabels(number: number, labels: readonly string[]): Promise<void>;
  /** Succeeds when the label is not there. */
  removeLabel(number: number, label: string): Promise<void>;
}

export interface Comments {
  /** Of an issue or a pull request, oldest first. */
  list(thread: number): Promise<Comment[]>;
  create(thread: number, body: string): Promise<Comment>;
  update(id: number, body: string): Promise<void>;
}

export interface Checks {
  /** Only the first 50 annotations are sent, so that any check costs one call. */
  create(
    check: CheckContent & { name: string; sha: string; externalId: string },
  ): Promise<CheckRun>;
  /** Annotations are appended to those that the check has. */
  update(id: number, content: CheckContent): Promise<void>;
  get(id: number): Promise<CheckRun>;
  /** Every run of that name on the commit, not only the latest. */
  list(sha: string, name: string): Promise<CheckRun[]>;
}

export interface Actions {
  run(id: number): Promise<WorkflowRun>;
  /** Newest first. `workflow` is an id or a file name; `status` may also be a conclusion. */
  runs(filter: {
    workflow?: number | string;
    branch?: string;
    headSha?: string;
    status?: string;
    createdSince?: Date;
    limit: number;
  }): Promise<WorkflowRun[]>;
  jobs(runId: number, attempt: number): Promise<WorkflowJob[]>;
  jobLog(jobId: number): Promise<AsyncIterable<Uint8Array>>;
  rerunFailedJobs(runId: number): Promise<void>;
  cancel(runId: number): Promise<void>;
  /** Starts a workflow file by `workflow_dispatch`. Older servers do not name the run. */
  dispatch(
    workflow: string,
    ref: string,
    inputs: Record<string, string>,
  ): Promise<{ runUrl?: string }>;
}

export interface Alerts {
  openDependabotAlerts(): Promise<DependabotAlert[]>;
}
