import type { GitHub } from '../github/github.ts';
import { HostedRepository } from '../github/hosted-repository.ts';
import { noticePush } from '../github/pushes.ts';
import type { Role } from '../github/records.ts';
import { type Files, TestRepo } from '../repo.ts';
import { RepositoryView } from './view.ts';

export const MAINTAINER = 'maintainer';
export const CONTRIBUTOR = 'contributor';

export interface Person {
  id: number;
  login: string;
  name: string;
  email: string;
  /** `Name <address>`, for a commit. */
  author: string;
}

export interface HostingOptions {
  /** The first commit on `main`. */
  files?: Files;
  /** `owner/name`. By default each repository has an owner, and so an installation, of its own. */
  fullName?: string;
  isPrivate?: boolean;
}

export interface PushOptions {
  /** Committed to the branch first. */
  files?: Files;
  message?: string;
  by?: string;
}

/** A hosted repository, its people, and the checkout that they all push from. */
export class HostedCheckout extends RepositoryView {
  readonly github: GitHub;
  /** Its git is synchronous, so it cannot talk to `origin`, which this process serves. */
  readonly repo: TestRepo;
  readonly maintainer: Person;
  readonly contributor: Person;

  constructor(github: GitHub, { files = {}, fullName, isPrivate }: HostingOptions) {
    const [owner = `example-${github.nextId()}`, name = 'project'] = fullName?.split('/') ?? [];
    super(new HostedRepository(github, { owner, name, isPrivate }));
    this.github = github;
    this.maintainer = this.person(MAINTAINER, 'write');
    this.contributor = this.person(CONTRIBUTOR, 'read');
    this.repo = new TestRepo(files);
    this.repo.git('remote', 'add', 'origin', this.hosted.cloneUrl);
    this.push();
  }

  /** Gives an account, made on first use, a role on the repository. */
  person(login: string, role: Role = 'read'): Person {
    const name = login.charAt(0).toUpperCase() + login.slice(1);
    const email = `${login.replace('[bot]', '')}@example.com`;
    const type = login.endsWith('[bot]') ? 'Bot' : 'User';
    const { id } = this.github.ensureAccount({ login, type, name, email });
    this.hosted.roles.set(login, role);
    return { id, login, name, email, author: `${name} <${email}>` };
  }

  /** Force-pushes a branch of the checkout: to a fork, if that is where its pull request is from. */
  push(branch = 'main', options: PushOptions = {}): string {
    const pull = this.hosted.pulls.findLast(({ head }) => head.ref === branch);
    const target = this.github.repositories.get(pull?.head.repo ?? '') ?? this.hosted;
    return this.pushTo(target, branch, { by: pull?.author, ...options });
  }

  deleteBranch(branch: string, by = MAINTAINER): void {
    this.hosted.git(['update-ref', '-d', `refs/heads/${branch}`]);
    noticePush(this.hosted, by);
  }

  /** Makes branches that match a shell pattern refuse Graft's pushes. */
  protect(pattern: string): void {
    this.hosted.settings.protectedBranches.push(pattern);
  }

  /** Brings the hosted branches into the checkout, as `origin/*`. */
  fetch(): void {
    this.repo.git('fetch', '--prune', this.hosted.dir, '+refs/heads/*:refs/remotes/origin/*');
  }

  protected pushTo(target: HostedRepository, branch: string, options: PushOptions): string {
    const { files, message = 'Change the project', by = MAINTAINER } = options;
    const ref = `refs/heads/${branch}`;
    if (files) this.onBranch(branch, () => this.#commitAs(by, message, files));
    this.repo.git('push', '--quiet', target.dir, `+${ref}:${ref}`);
    noticePush(target, by);
    return target.branches.get(branch) ?? '';
  }

  /** A branch that the checkout lacks starts at `from`, or else at its hosted tip or at `main`. */
  protected ensureBranch(branch: string, from?: string): void {
    if (this.repo.git('for-each-ref', `refs/heads/${branch}`)) return;
    const hostedTip = this.hosted.branches.get(branch);
    if (hostedTip) this.fetch();
    this.repo.git('update-ref', `refs/heads/${branch}`, hostedTip ?? from ?? 'main');
  }

  protected onBranch(branch: string, work: () => void): void {
    const isElsewhere = this.repo.git('branch', '--show-current') !== branch;
    if (isElsewhere) {
      this.ensureBranch(branch);
      this.repo.git('switch', '--quiet', '--', branch);
    }
    work();
    if (isElsewhere) this.repo.git('checkout', '--quiet', '-');
  }

  #commitAs(login: string, message: string, files: Files): void {
    const { name, email, author } = this.person(login, this.hosted.roles.get(login));
    this.repo.commit(message, files, { author });
    if (login === MAINTAINER) return;
    const committer = ['-c', `user.name=${name}`, '-c', `user.email=${email}`];
    this.repo.git(...committer, 'commit', '--amend', '--no-edit', '--allow-empty');
  }
}
