import type { Comment, Issue, Pull, RepositoryInfo, User, WorkflowRun } from './types.ts';

/** The issue or pull request that something was done on. */
export interface ThreadRef {
  number: number;
  isPull: boolean;
  author: User;
}

export interface PullEvent {
  kind: 'pull';
  action: 'opened' | 'reopened' | 'ready_for_review' | 'synchronize' | 'edited' | 'closed';
  pull: Pull;
  /** The head before a push. */
  before?: string;
  /** An edit that aimed the pull request at another base. */
  baseChanged?: boolean;
}

export interface IssueEvent {
  kind: 'issue';
  action: 'edited' | 'closed';
  issue: Issue;
  /** Present when an edit changed the body. */
  previousBody?: string;
}

export interface LabelEvent {
  kind: 'label';
  action: 'labeled' | 'unlabeled';
  thread: ThreadRef;
  label: string;
}

export interface CommentEvent {
  kind: 'comment';
  action: 'created' | 'edited';
  thread: ThreadRef;
  comment: Comment;
  previousBody?: string;
  /** For a comment on a line of a diff: the first comment of its review thread. */
  reviewThread?: { rootId: number; path: string; line: number | undefined };
}

/** A button of a check run was pressed, or its "Re-run" (then `button` is absent). */
export interface CheckEvent {
  kind: 'check';
  name: string;
  sha: string;
  externalId: string | undefined;
  button?: string;
}

export interface MergeGroupEvent {
  kind: 'merge-group';
  headSha: string;
  headRef: string;
  baseSha: string;
  baseRef: string;
}

export interface PushEvent {
  kind: 'push';
  branch: string;
  /** Undefined for a new branch. Deleted branches and tags raise no event. */
  before: string | undefined;
  after: string;
}

export interface WorkflowRunEvent {
  kind: 'workflow-run';
  /** Always completed. */
  run: WorkflowRun;
}

/** The audit schedule fired: in the App's queue, or as a workflow's `schedule`. */
export interface ScheduleEvent {
  kind: 'schedule';
}

export type EventDetail =
  | PullEvent
  | IssueEvent
  | LabelEvent
  | CommentEvent
  | CheckEvent
  | MergeGroupEvent
  | PushEvent
  | WorkflowRunEvent
  | ScheduleEvent;

/** Something that happened on GitHub, the same through the App and the Action. */
export type ForgeEvent = EventDetail & {
  /** The same when the event is delivered again. */
  id: string;
  /** GitHub's name for it, such as `pull_request`. */
  name: string;
  repository: RepositoryInfo;
  /** Absent for a schedule. */
  sender: User | undefined;
};
