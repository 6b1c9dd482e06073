import { execFileSync } from 'node:child_process';
import { devNull } from 'node:os';
import { scratchFolder } from '../scratch.ts';
import type { GitHub } from './github.ts';
import { found, type Json } from './http.ts';
import {
  type AlertRecord,
  type CheckRecord,
  type Installation,
  type IssueRecord,
  isPull,
  type PullRecord,
  type Role,
  type RunRecord,
} from './records.ts';
import { repositoryJson } from './shapes.ts';
import type { GitHubEvent } from './webhooks.ts';

export interface RepositoryOptions {
  owner: string;
  name: string;
  isPrivate?: boolean;
  defaultBranch?: string;
  parent?: HostedRepository;
}

export type SquashBody = 'COMMIT_MESSAGES' | 'PR_BODY' | 'BLANK';

/** The environment of the stand-in's own git, which nothing of the user's may change. */
export const GIT_ENVIRONMENT = {
  PATH: process.env.PATH,
  LC_ALL: 'C',
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
};

/** A real bare repository, and what GitHub keeps beside it. */
export class HostedRepository {
  readonly github: GitHub;
  readonly id: number;
  readonly owner: string;
  readonly name: string;
  readonly fullName: string;
  readonly isPrivate: boolean;
  readonly defaultBranch: string;
  readonly parent: HostedRepository | undefined;
  readonly dir = scratchFolder();
  readonly roles = new Map<string, Role>();
  /** Issues and pull requests, which share their numbers. */
  readonly issues: IssueRecord[] = [];
  readonly checks: CheckRecord[] = [];
  readonly runs: RunRecord[] = [];
  readonly alerts: AlertRecord[] = [];
  readonly events: GitHubEvent[] = [];
  readonly settings = {
    /** Shell patterns of the branches that refuse pushes over HTTP. */
    protectedBranches: [] as string[],
    squashBody: 'COMMIT_MESSAGES' as SquashBody,
    archived: false,
    hasIssues: true,
    hasDependabotAlerts: true,
    actionsMayOpenPulls: true,
  };
  /** As of the last push that was noticed. */
  branches = new Map<string, string>();
  installation: Installation | undefined;

  constructor(github: GitHub, options: RepositoryOptions) {
    this.github = github;
    this.id = github.nextId();
    this.owner = github.ensureAccount({ login: options.owner, type: 'Organization' }).login;
    this.name = options.name;
    this.fullName = `${options.owner}/${options.name}`;
    this.isPrivate = options.isPrivate ?? false;
    this.defaultBranch = options.defaultBranch ?? 'main';
    this.parent = options.parent;
    this.git(['init', '--bare', '--template=', `--initial-branch=${this.defaultBranch}`]);
    github.repositories.set(this.fullName, this);
  }

  get htmlUrl(): string {
    return `${this.github.url}/${this.fullName}`;
  }

  get cloneUrl(): string {
    return `${this.htmlUrl}.git`;
  }

  get apiUrl(): string {
    return `${this.github.apiUrl}/repos/${this.fullName}`;
  }

  get pulls(): PullRecord[] {
    return this.issues.filter(isPull);
  }

  issue(number: number | string): IssueRecord {
    return found(this.issues[Number(number) - 1]);
  }

  pull(number: number | string): PullRecord {
    const issue = this.issue(number);
    return found(isPull(issue) ? issue : undefined);
  }

  canPush(login: string): boolean {
    return ['write', 'maintain', 'admin'].includes(this.roles.get(login) ?? '');
  }

  raise(name: string, sender: string, fields: Json): void {
    const payload = { ...fields, repository: repositoryJson(this) };
    this.events.push(this.github.raise(name, sender, payload, this.installation));
  }

  git(args: string[], env?: Record<string, string>): string {
    return this.#run(args, env).toString().trimEnd();
  }

  /** Undefined where git fails. */
  tryGit(args: string[]): string | undefined {
    try {
      return this.git(args);
    } catch {
      return undefined;
    }
  }

  commitOf(revision: string): string | undefined {
    return this.tryGit(['rev-parse', '--verify', '--end-of-options', `${revision}^{commit}`]);
  }

  bytes(revision: string, path: string): Buffer | undefined {
    try {
      return this.#run(['cat-file', 'blob', `${revision}:${path}`]);
    } catch {
      return undefined;
    }
  }

  file(revision: string, path: string): string | undefined {
    return this.bytes(revision, path)?.toString();
  }

  isAncestor(ancestor: string, descendant: string): boolean {
    return this.tryGit(['merge-base', '--is-ancestor', ancestor, descendant]) !== undefined;
  }

  #run(args: string[], env?: Record<string, string>): Buffer {
    return execFileSync('git', args, {
      cwd: this.dir,
      stdio: 'pipe',
      maxBuffer: 2 ** 28,
      env: { ...GIT_ENVIRONMENT, ...env },
    });
  }
}
