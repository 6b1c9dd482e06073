import { ACTIONS_LOGIN } from './credentials.ts';
import type { HostedRepository } from './hosted-repository.ts';
import {
  ApiError,
  created,
  invalid,
  type Json,
  numberedPage,
  ok,
  type Route,
  repositoryRoute,
} from './http.ts';
import { announce, draftIssue, editIssue, hasState, type IssueChange } from './issues.ts';
import type { PullRecord } from './records.ts';
import { pullJson, shortPullJson, userJson } from './shapes.ts';
import { accountOfAddress } from './users.ts';

export interface NewPull {
  title: string;
  body?: string;
  head: string;
  base: string;
  draft?: boolean;
}

export interface PullChange extends IssueChange {
  base?: string;
  draft?: boolean;
}

export interface CommitRecord {
  sha: string;
  parents: string[];
  author: { name: string; email: string; date: string };
  message: string;
}

const COMMIT_LIST_CAP = 250;

export function openPull(
  repo: HostedRepository,
  author: string,
  fields: NewPull,
  source = repo,
): PullRecord {
  const ref = fields.head.replace(`${source.owner}:`, '');
  const head = { ref, sha: branchTip(source, ref, 'head'), repo: source.fullName };
  const base = { ref: fields.base, sha: branchTip(repo, fields.base, 'base') };
  const isSame = (other: PullRecord): boolean =>
    other.head.repo === head.repo && other.head.ref === ref && other.base.ref === base.ref;
  if (repo.pulls.some((other) => other.state === 'open' && isSame(other))) {
    throw invalid('PullRequest', `A pull request already exists for ${source.owner}:${ref}.`);
  }
  if (repo.isAncestor(head.sha, base.sha)) {
    throw invalid('PullRequest', `No commits between ${base.ref} and ${ref}`);
  }
  const pull: PullRecord = {
    ...draftIssue(repo, author, fields),
    head,
    base,
    draft: fields.draft ?? false,
    merged: false,
    reviews: [],
    threads: [],
  };
  repo.issues.push(pull);
  followHead(repo, pull, source);
  announce(repo, pull, author, 'opened');
  return pull;
}

/** Brings `refs/pull/N/head` and the record up to the branch that the pull request is from. */
export function followHead(
  repo: HostedRepository,
  pull: PullRecord,
  source: HostedRepository,
): void {
  const ref = `refs/pull/${pull.number}/head`;
  pull.head.sha = branchTip(source, pull.head.ref, 'head');
  pull.base.sha = repo.branches.get(pull.base.ref) ?? pull.base.sha;
  if (source === repo) repo.git(['update-ref', ref, pull.head.sha]);
  else repo.git(['fetch', '--quiet', source.dir, `+refs/heads/${pull.head.ref}:${ref}`]);
}

export function editPull(
  repo: HostedRepository,
  pull: PullRecord,
  sender: string,
  change: PullChange,
): void {
  if (change.base !== undefined && change.base !== pull.base.ref) {
    const base = { ref: { from: pull.base.ref }, sha: { from: pull.base.sha } };
    pull.base = { ref: change.base, sha: branchTip(repo, change.base, 'base') };
    announce(repo, pull, sender, 'edited', { changes: { base } });
  }
  if (change.draft !== undefined && change.draft !== pull.draft) {
    pull.draft = change.draft;
    announce(repo, pull, sender, pull.draft ? 'converted_to_draft' : 'ready_for_review');
  }
  editIssue(repo, pull, sender, change);
}

function branchTip(repo: HostedRepository, branch: string, field: string): string {
  const sha = repo.branches.get(branch);
  if (sha) return sha;
  throw new ApiError(422, 'Validation Failed', [
    { resource: 'PullRequest', field, code: 'invalid' },
  ]);
}

/** Oldest first. */
export function commitsBetween(repo: HostedRepository, base: string, head: string): CommitRecord[] {
  const format = '--format=%H%n%P%n%an%n%ae%n%aI%n%B';
  const log = repo.git(['log', '-z', '--reverse', '--topo-order', format, `${base}..${head}`]);
  return log
    .split('\0')
    .filter(Boolean)
    .map((entry) => {
      const [sha = '', parents = '', name = '', email = '', date = '', ...lines] =
        entry.split('\n');
      const message = lines.join('\n').trimEnd();
      return { sha, parents: parents.split(' '), author: { name, email, date }, message };
    });
}

function commitJson(repo: HostedRepository, { sha, parents, author, message }: CommitRecord): Json {
  const account = accountOfAddress(repo.github, author.email);
  return {
    sha,
    html_url: `${repo.htmlUrl}/commit/${sha}`,
    commit: { author, message },
    author: account ? userJson(repo.github, account.login) : null,
    parents: parents.map((parent) => ({ sha: parent })),
  };
}

/** The merged pull request that brought a commit to the default branch, or else the open ones. */
function pullsOfCommit(repo: HostedRepository, revision: string): PullRecord[] {
  const sha = repo.commitOf(revision);
  if (!sha) throw new ApiError(422, `No commit found for SHA: ${revision}`);
  const hasLanded = repo.isAncestor(sha, repo.defaultBranch);
  return repo.pulls
    .filter((pull) => pull.merged || (!hasLanded && pull.state === 'open'))
    .filter((pull) =>
      commitsBetween(repo, pull.base.sha, pull.mergeCommit ?? pull.head.sha).some(
        (commit) => commit.sha === sha,
      ),
    );
}

export const pullRoutes: Route[] = [
  repositoryRoute('GET /pulls', 'pull_requests:read', (call) => {
    const { state, head, base, direction } = call.query;
    const labelOf = (pull: PullRecord): string =>
      `${pull.head.repo?.split('/')[0]}:${pull.head.ref}`;
    const pulls = call.repo.pulls.filter(
      (pull) =>
        hasState(pull, state) &&
        (base === undefined || pull.base.ref === base) &&
        // GitHub ignores a `head` that does not name its owner.
        (!head?.includes(':') || labelOf(pull) === head),
    );
    return numberedPage(call, direction === 'asc' ? pulls : pulls.reverse(), {
      toJson: (pull) => shortPullJson(call.repo, pull),
    });
  }),

  repositoryRoute<NewPull>('POST /pulls', 'pull_requests:write', ({ repo, caller, body }) => {
    if (caller.login === ACTIONS_LOGIN && !repo.settings.actionsMayOpenPulls) {
      throw new ApiError(
        403,
        'GitHub Actions is not permitted to create or approve pull requests.',
      );
    }
    return created(pullJson(repo, openPull(repo, caller.login, body)));
  }),

  repositoryRoute('GET /pulls/{pull_number}', 'pull_requests:read', ({ repo, param }) =>
    ok(pullJson(repo, repo.pull(param('pull_number')))),
  ),

  repositoryRoute<PullChange>('PATCH /pulls/{pull_number}', 'pull_requests:write', (call) => {
    const pull = call.repo.pull(call.param('pull_number'));
    editPull(call.repo, pull, call.caller.login, call.body);
    return ok(pullJson(call.repo, pull));
  }),

  repositoryRoute('GET /pulls/{pull_number}/commits', 'pull_requests:read', (call) => {
    const { base, head } = call.repo.pull(call.param('pull_number'));
    const commits = commitsBetween(call.repo, base.sha, head.sha).slice(0, COMMIT_LIST_CAP);
    return numberedPage(call, commits, { toJson: (commit) => commitJson(call.repo, commit) });
  }),

  repositoryRoute('GET /commits/{commit_sha}/pulls', 'pull_requests:read', (call) =>
    numberedPage(call, pullsOfCommit(call.repo, call.param('commit_sha')), {
      toJson: (pull) => shortPullJson(call.repo, pull),
    }),
  ),
];
