import { z } from 'zod';

// Shapes that travel through the queue have a schema. Dates are ISO 8601 text throughout.

export const userSchema = z.object({ id: z.number(), login: z.string(), isBot: z.boolean() });
export type User = z.infer<typeof userSchema>;

export const repositorySchema = z.object({
  id: z.number(),
  /** `owner/name` */
  fullName: z.string(),
  defaultBranch: z.string(),
  isPrivate: z.boolean(),
  htmlUrl: z.string(),
  cloneUrl: z.string(),
});
export type RepositoryInfo = z.infer<typeof repositorySchema>;

export type Permission = 'admin' | 'write' | 'read' | 'none';

interface Thread {
  number: number;
  title: string;
  body: string;
  author: User;
  state: 'open' | 'closed';
  labels: string[];
  htmlUrl: string;
  createdAt: string;
}

export interface Issue extends Thread {
  id: number;
  isPull: boolean;
}

export interface Pull extends Thread {
  draft: boolean;
  merged: boolean;
  /** What landed, once merged. */
  mergeCommit: string | undefined;
  base: { ref: string; sha: string };
  head: { ref: string; sha: string };
  /** True for a deleted fork too. */
  fromFork: boolean;
}

export interface Comment {
  id: number;
  body: string;
  author: User;
  htmlUrl: string;
  createdAt: string;
}

/** A commit's addresses, and the account that GitHub links to its author. */
export interface LinkedCommit {
  sha: string;
  authorEmail: string;
  author: User | undefined;
}

export interface NewReviewComment {
  path: string;
  /** On the new side of the diff; the last line of a range. */
  line: number;
  startLine?: number;
  body: string;
}

export interface ReviewThread {
  id: string;
  path: string;
  line: number | undefined;
  isResolved: boolean;
  resolvedBy: string | undefined;
  /** Oldest first. Bots' logins end in `[bot]`, as they do in the REST API. */
  comments: Array<Pick<Comment, 'id' | 'body'> & { authorLogin: string }>;
}

export interface Annotation {
  path: string;
  line: number;
  level: 'notice' | 'warning' | 'failure';
  title: string;
  message: string;
}

/** GitHub allows three a check: 20 characters for the label and the id, 40 for the description. */
export interface CheckButton {
  id: string;
  label: string;
  description: string;
}

export interface CheckContent {
  /** Absent while the check is in progress. */
  conclusion?: 'success' | 'failure' | 'neutral' | 'cancelled' | 'skipped';
  title: string;
  summary: string;
  annotations?: readonly Annotation[];
  buttons?: readonly CheckButton[];
}

export interface CheckRun {
  id: number;
  name: string;
  externalId: string | undefined;
  completed: boolean;
  htmlUrl: string;
}

export interface WorkflowRun {
  id: number;
  attempt: number;
  workflowId: number;
  name: string;
  /** The workflow file. */
  path: string;
  title: string;
  event: string;
  status: string;
  conclusion: string | undefined;
  headSha: string;
  headBranch: string | undefined;
  fromFork: boolean;
  htmlUrl: string;
  createdAt: string;
}

export interface WorkflowJob {
  id: number;
  name: string;
  conclusion: string | undefined;
  htmlUrl: string;
  steps: Array<{ number: number; name: string; conclusion: string | undefined }>;
}

export interface DependabotAlert {
  number: number;
  ecosystem: string;
  packageName: string;
  manifestPath: string;
  severity: 'low' | 'medium' | 'high' | 'critical';
  advisoryId: string;
  summary: string;
  vulnerableRange: string;
  patchedVersion: string | undefined;
  htmlUrl: string;
}
