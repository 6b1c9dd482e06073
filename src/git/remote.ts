import { GraftError } from '../core/errors.ts';
import { type GitResult, gitFailure } from './process.ts';
import type { Repository } from './repository.ts';

export interface Remote {
  /** A URL, a path or the name of a configured remote. */
  url: string;
  /** Asked for each command, because installation tokens expire. */
  token?: () => Promise<string>;
  /** For each command. */
  timeLimitMs?: number;
}

export interface PushTarget {
  sha: string;
  branch: string;
  /** Allows a rewrite, but only while the branch is still at this SHA. */
  replacing?: string;
}

const TIME_LIMIT_MS = 20 * 60_000;
const TRY_AGAIN = 'Check the connection and try again.';

/** Git reports a refusal only as text. The first match wins. */
const REFUSALS: ReadonlyArray<{ pattern: RegExp; code: string; remedy: string }> = [
  {
    pattern: /refusing to allow .* to create or update workflow/,
    code: 'push-needs-workflows-permission',
    remedy:
      'The change touches .github/workflows. Use a token with the `workflows` permission, or push it from your own checkout.',
  },
  {
    pattern: /GH013|GH006|protected branch|repository rule|hook declined/i,
    code: 'push-refused-by-rule',
    remedy: "A branch rule forbids the push. Exempt Graft's branches from it.",
  },
  {
    pattern: /exists; cannot create|directory file conflict|refname conflict|conflicting branches/,
    code: 'ref-name-taken',
    remedy:
      'Git cannot hold a branch and a folder of branches under one name. Rename or delete one.',
  },
  {
    pattern: /stale info|non-fast-forward|fetch first/,
    code: 'branch-moved',
    remedy: 'Someone pushed to the branch meanwhile. Ask again to start from their commit.',
  },
  {
    pattern: /couldn't find remote ref|not our ref|unadvertised object/,
    code: 'ref-not-found',
    remedy: 'The branch or commit no longer exists. Restore it, or choose another.',
  },
  {
    pattern:
      /error: 40[134]|Authentication failed|could not read Username|Permission .* denied|not found/i,
    code: 'remote-denied',
    remedy: 'Give the token the `contents` permission on this repository (write, for a push).',
  },
];

export async function fetchRefs(
  repo: Repository,
  remote: Remote,
  refspecs: readonly string[],
): Promise<void> {
  const flags = ['--quiet', '--no-tags', '--prune', '--no-write-fetch-head', '--no-auto-gc'];
  await talkTo(repo, remote, ['fetch', ...flags, '--stdin', '--', remote.url], refspecs.join('\n'));
}

/** Fast-forwards or creates a branch. Without `replacing` it never forces. */
export async function pushBranch(
  repo: Repository,
  remote: Remote,
  target: PushTarget,
): Promise<void> {
  const ref = `refs/heads/${target.branch}`;
  const lease = target.replacing ? [`--force-with-lease=${ref}:${target.replacing}`] : [];
  const refspec = `${target.sha}:${ref}`;
  await talkTo(repo, remote, [
    'push',
    '--quiet',
    '--no-verify',
    ...lease,
    '--',
    remote.url,
    refspec,
  ]);
}

async function talkTo(repo: Repository, remote: Remote, args: string[], input = ''): Promise<void> {
  const { timeLimitMs = TIME_LIMIT_MS } = remote;
  const env = await credentials(remote);
  const signal = AbortSignal.timeout(timeLimitMs);
  const result = await repo
    .run(args, { input: `${input}\n`, env, allowFailure: true, signal })
    .catch((error: unknown) => {
      if (!signal.aborted) throw error;
      const message = `git ${args[0]} did not end within ${timeLimitMs / 1000} s.`;
      throw new GraftError('remote-stalled', message, TRY_AGAIN, { transient: true });
    });
  if (result.exitCode !== 0) throw remoteFailure(args, result);
}

/** The token travels in the environment, bound to one URL: never on disk or in an argument. */
async function credentials({ url, token }: Remote): Promise<Record<string, string>> {
  if (!token) return {};
  const basic = Buffer.from(`x-access-token:${await token()}`).toString('base64');
  return {
    GIT_CONFIG_COUNT: '3',
    GIT_CONFIG_KEY_0: `http.${url}.extraHeader`,
    GIT_CONFIG_VALUE_0: `Authorization: Basic ${basic}`,
    GIT_CONFIG_KEY_1: 'credential.helper',
    GIT_CONFIG_VALUE_1: '',
    GIT_CONFIG_KEY_2: 'http.followRedirects',
    GIT_CONFIG_VALUE_2: 'false',
  };
}

function remoteFailure(args: readonly string[], result: GitResult): GraftError {
  const { message } = gitFailure(args, result);
  const refusal = REFUSALS.find(({ pattern }) => pattern.test(result.stderr));
  if (refusal) return new GraftError(refusal.code, message, refusal.remedy);
  return new GraftError('remote-failed', message, TRY_AGAIN, { transient: true });
}
