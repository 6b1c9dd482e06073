import { addAlert } from '../github/alerts.ts';
import { install } from '../github/apps.ts';
import { pressButton } from '../github/checks.ts';
import { addComment, deleteComment, editComment, findComment } from '../github/comments.ts';
import type { Fault } from '../github/faults.ts';
import type { GitHub } from '../github/github.ts';
import type { SquashBody } from '../github/hosted-repository.ts';
import { found } from '../github/http.ts';
import { addLabel, editIssue, type IssueChange, openIssue, removeLabel } from '../github/issues.ts';
import { type MergeMethod, mergePull, queuePull } from '../github/merges.ts';
import { editPull, openPull, type PullChange } from '../github/pulls.ts';
import { deleteFork, ensureFork } from '../github/pushes.ts';
import type {
  AlertRecord,
  CommentRecord,
  IssueRecord,
  Permissions,
  PullRecord,
  RunRecord,
} from '../github/records.ts';
import { addReply, findThread } from '../github/reviews.ts';
import { completeRun, type NewJob, queueRun } from '../github/runs.ts';
import {
  CONTRIBUTOR,
  HostedCheckout,
  type HostingOptions,
  MAINTAINER,
  type PushOptions,
} from './checkout.ts';
import { numberOf, type Thread } from './view.ts';

interface ThreadOptions {
  title?: string;
  body?: string;
  labels?: string[];
  by?: string;
}

export interface PullOptions extends ThreadOptions, PushOptions {
  branch?: string;
  base?: string;
  fork?: boolean;
  draft?: boolean;
}

export interface RunOptions {
  pull?: Thread;
  branch?: string;
  /** The name of a file in `.github/workflows`. */
  workflow?: string;
  jobs?: NewJob[];
  conclusion?: string;
}

const WORKFLOW_SCOPES = ['actions', 'checks', 'contents', 'issues', 'pull_requests'];

/** A repository with the App installed, and everything that people and CI do to it. */
export class World extends HostedCheckout {
  constructor(github: GitHub, options: HostingOptions & { installed?: boolean } = {}) {
    super(github, options);
    this.hosted.events.length = 0;
    if (options.installed ?? true) install(this.hosted, MAINTAINER);
  }

  /** `app` (installed if need be), `actions`, `fork` (the read-only token of a fork's run), or a person's login. */
  token(holder: string): string {
    const { credentials } = this.github;
    if (holder === 'app') {
      return credentials.forInstallation(
        this.hosted.installation ?? install(this.hosted, MAINTAINER),
      );
    }
    if (holder !== 'actions' && holder !== 'fork') return credentials.forUser(holder);
    const level = holder === 'fork' ? 'read' : 'write';
    const permissions: Permissions = Object.fromEntries(
      WORKFLOW_SCOPES.map((scope) => [scope, level]),
    );
    return credentials.forWorkflow(this.hosted, { ...permissions, vulnerability_alerts: 'read' });
  }

  fault(fault: Fault): void {
    this.github.faults.add({ repository: this.hosted.fullName, ...fault });
  }

  openPull(options: PullOptions = {}): PullRecord {
    const { branch = `change-${this.hosted.issues.length + 1}`, base = 'main' } = options;
    const { by = CONTRIBUTOR, body, draft, files, message = options.title } = options;
    const source = options.fork ? ensureFork(this.hosted, by) : this.hosted;
    this.ensureBranch(branch, base);
    const sha = this.pushTo(source, branch, { files, message, by });
    const title = options.title ?? this.repo.git('log', '-1', '--format=%s', sha);
    const pull = openPull(this.hosted, by, { title, body, head: branch, base, draft }, source);
    for (const label of options.labels ?? []) this.label(pull, label);
    return this.pull(pull);
  }

  editPull(pull: Thread, change: PullChange, by = MAINTAINER): void {
    editPull(this.hosted, this.hosted.pull(numberOf(pull)), by, change);
  }

  deleteFork(pull: Thread): void {
    deleteFork(found(this.github.repositories.get(this.pull(pull).head.repo ?? '')));
  }

  /** Returns the commit that landed. The checkout's base branch follows, where it can. */
  mergePull(
    pull: Thread,
    options: { method?: MergeMethod; squashBody?: SquashBody; by?: string } = {},
  ): string {
    const { method = 'merge', squashBody = 'COMMIT_MESSAGES', by = MAINTAINER } = options;
    const record = this.hosted.pull(numberOf(pull));
    this.hosted.settings.squashBody = squashBody;
    const sha = mergePull(this.hosted, record, by, method);
    this.fetch();
    this.onBranch(record.base.ref, () => {
      if (this.hosted.isAncestor(this.repo.sha('HEAD'), sha))
        this.repo.git('merge', '--ff-only', sha);
    });
    return sha;
  }

  mergeGroup(pull: Thread, by = MAINTAINER): string {
    return queuePull(this.hosted, this.hosted.pull(numberOf(pull)), by);
  }

  openIssue({
    title = 'An issue',
    body,
    labels = [],
    by = CONTRIBUTOR,
  }: ThreadOptions = {}): IssueRecord {
    return this.issue(openIssue(this.hosted, by, { title, body, labels }));
  }

  editIssue(thread: Thread, change: IssueChange, by = MAINTAINER): void {
    editIssue(this.hosted, this.hosted.issue(numberOf(thread)), by, change);
  }

  label(thread: Thread, name: string, by = MAINTAINER): void {
    addLabel(this.hosted, this.hosted.issue(numberOf(thread)), by, name);
  }

  unlabel(thread: Thread, name: string, by = MAINTAINER): void {
    removeLabel(this.hosted, this.hosted.issue(numberOf(thread)), by, name);
  }

  comment(thread: Thread, body: string, by = MAINTAINER): CommentRecord {
    return { ...addComment(this.hosted, this.hosted.issue(numberOf(thread)), by, body) };
  }

  editComment(
    { id }: { id: number },
    body: string | ((old: string) => string),
    by = MAINTAINER,
  ): void {
    const placed = findComment(this.hosted, id);
    editComment(
      this.hosted,
      placed,
      by,
      typeof body === 'string' ? body : body(placed.comment.body),
    );
  }

  deleteComment({ id }: { id: number }, by = MAINTAINER): void {
    deleteComment(this.hosted, findComment(this.hosted, id), by);
  }

  replyInThread({ id }: { id: string }, body: string, by = MAINTAINER): CommentRecord {
    return { ...addReply(this.hosted, found(findThread(this.hosted, id)), by, body) };
  }

  resolveThread({ id }: { id: string }, by = MAINTAINER): void {
    found(findThread(this.hosted, id)).resolvedBy = by;
  }

  /** `button` is an identifier or a label. */
  clickButton({ id }: { id: number }, button: string, by = MAINTAINER): void {
    const check = withId(this.hosted.checks, id);
    const pressed = check.buttons.find(({ id, label }) => id === button || label === button);
    if (!pressed) throw new Error(`No button ${button} among ${JSON.stringify(check.buttons)}.`);
    pressButton(this.hosted, check, by, pressed.id);
  }

  rerunCheck({ id }: { id: number }, by = MAINTAINER): void {
    pressButton(this.hosted, withId(this.hosted.checks, id), by);
  }

  /** A workflow named CI ends, on a pull request's head or on a branch's tip. */
  failRun(options: RunOptions = {}): RunRecord {
    const { branch = 'main', workflow = 'ci.yml', conclusion = 'failure', jobs } = options;
    const pull = options.pull === undefined ? undefined : this.pull(options.pull);
    const run = queueRun(this.hosted, {
      path: `.github/workflows/${workflow}`,
      event: pull ? 'pull_request' : 'push',
      actor: pull?.author ?? MAINTAINER,
      head: pull?.head ?? {
        ref: branch,
        sha: found(this.hosted.branches.get(branch)),
        repo: this.hosted.fullName,
      },
    });
    completeRun(this.hosted, run, conclusion, jobs);
    return structuredClone(run);
  }

  passRun(options: RunOptions = {}): RunRecord {
    return this.failRun({ ...options, conclusion: 'success' });
  }

  /** Ends the attempt that a re-run queued: it fails with these jobs, or passes without any. */
  finishRerun({ id }: { id: number }, jobs: NewJob[] = []): void {
    const run = withId(this.hosted.runs, id);
    if (run.status === 'completed') throw new Error(`Nobody re-ran run ${id}.`);
    completeRun(this.hosted, run, jobs.length > 0 ? 'failure' : 'success', jobs);
  }

  alert(fields: Partial<AlertRecord> & { packageName: string }): AlertRecord {
    return addAlert(this.hosted, fields);
  }
}

function withId<T extends { id: number }>(records: T[], id: number): T {
  return found(records.find((record) => record.id === id));
}
