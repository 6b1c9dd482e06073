// What the stand-in stores. Records are plain data, and name accounts by their login.

export type Role = 'read' | 'triage' | 'write' | 'maintain' | 'admin';
export type Permissions = Record<string, 'read' | 'write'>;

export interface Account {
  id: number;
  login: string;
  type: 'User' | 'Bot' | 'Organization';
  name?: string;
  /** The address that links commits to the account, besides its noreply form. */
  email?: string;
}

export interface Installation {
  id: number;
  account: string;
  permissions: Permissions;
}

export interface CommentRecord {
  id: number;
  author: string;
  body: string;
  createdAt: string;
  /** How often the body was replaced. */
  edits: number;
}

export interface IssueRecord {
  id: number;
  number: number;
  author: string;
  title: string;
  body: string;
  state: 'open' | 'closed';
  labels: string[];
  createdAt: string;
  comments: CommentRecord[];
  /** The number of the issue that this is a sub-issue of. */
  parent?: number;
}

export interface PullRecord extends IssueRecord {
  /** `repo` is a full name, and undefined once the fork is deleted. */
  head: { ref: string; sha: string; repo: string | undefined };
  /** As on GitHub, `sha` lags: it moves when the head does, not when the base does. */
  base: { ref: string; sha: string };
  draft: boolean;
  merged: boolean;
  mergeCommit?: string;
  reviews: ReviewRecord[];
  threads: ThreadRecord[];
}

export interface ReviewRecord {
  id: number;
  author: string;
  body: string;
  commit: string;
  state: 'COMMENTED' | 'APPROVED' | 'CHANGES_REQUESTED' | 'PENDING';
}

export interface ThreadRecord {
  id: string;
  pull: number;
  commit: string;
  path: string;
  line: number;
  startLine?: number;
  resolvedBy?: string;
  comments: CommentRecord[];
}

export interface AnnotationRecord {
  path: string;
  line: number;
  level: string;
  title?: string;
  message: string;
}

export interface CheckRecord {
  id: number;
  author: string;
  name: string;
  sha: string;
  externalId?: string;
  status: string;
  conclusion?: string;
  title?: string;
  summary?: string;
  text?: string;
  annotations: AnnotationRecord[];
  buttons: Array<{ id: string; label: string; description: string }>;
}

export interface JobRecord {
  id: number;
  attempt: number;
  name: string;
  conclusion: string;
  steps: Array<{ name: string; conclusion: string }>;
  /** Undefined once it has expired. */
  log: string | Buffer | undefined;
}

export interface RunRecord {
  id: number;
  attempt: number;
  workflowId: number;
  name: string;
  path: string;
  title: string;
  event: string;
  actor: string;
  status: 'queued' | 'in_progress' | 'completed';
  conclusion?: string;
  head: PullRecord['head'];
  createdAt: string;
  jobs: JobRecord[];
  inputs?: Record<string, string>;
  cancelRequested?: boolean;
}

export interface AlertRecord {
  number: number;
  state: 'open' | 'fixed' | 'dismissed';
  ecosystem: string;
  packageName: string;
  manifestPath: string;
  severity: 'low' | 'medium' | 'high' | 'critical';
  advisoryId: string;
  summary: string;
  vulnerableRange: string;
  patchedVersion: string | undefined;
}

export function isPull(issue: IssueRecord): issue is PullRecord {
  return 'head' in issue;
}

/** GitHub's timestamps have no fraction of a second. */
export function timestamp(time = Date.now()): string {
  return new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');
}
