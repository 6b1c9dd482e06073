import type { LoggedRequest } from '../github/github.ts';
import type { HostedRepository } from '../github/hosted-repository.ts';
import {
  type CheckRecord,
  type CommentRecord,
  type IssueRecord,
  isPull,
  type PullRecord,
  type ReviewRecord,
  type RunRecord,
  type ThreadRecord,
} from '../github/records.ts';
import type { GitHubEvent } from '../github/webhooks.ts';

/** An issue or a pull request, or its number. */
export type Thread = number | { number: number };

export function numberOf(thread: Thread): number {
  return typeof thread === 'number' ? thread : thread.number;
}

/** What a person would see of a hosted repository. Readers return copies, so they can be compared. */
export class RepositoryView {
  readonly hosted: HostedRepository;
  #firstRequest = 0;

  constructor(hosted: HostedRepository) {
    this.hosted = hosted;
  }

  get events(): readonly GitHubEvent[] {
    return this.hosted.events;
  }

  /** Without pull requests, oldest first. */
  issues(): IssueRecord[] {
    return structuredClone(this.hosted.issues.filter((issue) => !isPull(issue)));
  }

  issue(thread: Thread): IssueRecord {
    return structuredClone(this.hosted.issue(numberOf(thread)));
  }

  pulls(): PullRecord[] {
    return structuredClone(this.hosted.pulls);
  }

  pull(thread: Thread): PullRecord {
    return structuredClone(this.hosted.pull(numberOf(thread)));
  }

  comments(thread: Thread): CommentRecord[] {
    return this.issue(thread).comments;
  }

  reviews(pull: Thread): ReviewRecord[] {
    return this.pull(pull).reviews;
  }

  threads(pull: Thread): ThreadRecord[] {
    return this.pull(pull).threads;
  }

  /** On a commit, or on a pull request's present head. Oldest first. */
  checks(target: Thread | string, name?: string): CheckRecord[] {
    const sha = typeof target === 'string' ? target : this.pull(target).head.sha;
    return structuredClone(
      this.hosted.checks.filter((check) => check.sha === sha && (!name || check.name === name)),
    );
  }

  /** The latest of that name. */
  check(target: Thread | string, name: string): CheckRecord | undefined {
    return this.checks(target, name).at(-1);
  }

  runs(): RunRecord[] {
    return structuredClone(this.hosted.runs);
  }

  branches(): Record<string, string> {
    return Object.fromEntries(this.hosted.branches);
  }

  file(revision: string, path: string): string | undefined {
    return this.hosted.file(revision, path);
  }

  /** Runs git in the hosted repository. */
  git(...args: string[]): string {
    return this.hosted.git(args);
  }

  /** Git's own requests are among them, with the route `git`. */
  requests(): LoggedRequest[] {
    const { github, fullName } = this.hosted;
    return github.requests
      .slice(this.#firstRequest)
      .filter(({ repository }) => repository === fullName);
  }

  /** Makes `requests` start from now. */
  forgetRequests(): void {
    this.#firstRequest = this.hosted.github.requests.length;
  }
}
