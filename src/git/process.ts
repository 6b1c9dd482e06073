import { spawn } from 'node:child_process';
import { devNull } from 'node:os';
import { GraftError } from '../core/errors.ts';
import { redact } from '../core/redact.ts';
import { truncate } from '../core/text.ts';

export interface GitOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Buffer;
  /** Return a failing exit status instead of throwing. */
  allowFailure?: boolean;
  /** More output than this stops git and throws `git-output-too-large`. */
  maxBytes?: number;
  signal?: AbortSignal;
}

export interface GitResult {
  stdout: Buffer;
  stderr: string;
  exitCode: number;
}

const DEFAULT_MAX_BYTES = 256 * 1024 * 1024;

/** Settings that would let a user's configuration change a result, or run a program. */
const PINNED_SETTINGS = [
  `core.hooksPath=${devNull}`,
  `core.attributesFile=${devNull}`,
  'core.fsmonitor=false',
  'core.quotePath=false',
  'core.autocrlf=false',
  'core.ignoreCase=false',
  'core.bigFileThreshold=512m',
  'core.useReplaceRefs=false',
  'color.ui=false',
  'commit.gpgSign=false',
  'diff.algorithm=myers',
  'diff.indentHeuristic=true',
  'diff.renameLimit=2000',
  'diff.suppressBlankEmpty=false',
  'grep.column=false',
  'i18n.commitEncoding=UTF-8',
  'i18n.logOutputEncoding=UTF-8',
  'log.follow=false',
  'log.mailmap=false',
  'log.showRoot=true',
  'log.showSignature=false',
  'merge.conflictStyle=merge',
  'merge.default=text',
  'merge.directoryRenames=conflict',
  'merge.renameLimit=7000',
  'merge.renames=true',
  'merge.renormalize=false',
  'submodule.recurse=false',
].flatMap((setting) => ['-c', setting]);

/** Set when Graft is started from a hook or a tuned shell; they would redirect its commands. */
const MISLEADING_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX|NAMESPACE|DIFF_OPTS|EXTERNAL_DIFF|ATTR_SOURCE|\w+_PATHSPECS)$/;

export function runGit(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
  const { maxBytes = DEFAULT_MAX_BYTES } = options;
  return new Promise((resolve, reject) => {
    const child = spawn('git', [...PINNED_SETTINGS, ...args], {
      cwd: options.cwd,
      env: gitEnvironment(options.env),
      signal: options.signal,
    });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    let bytes = 0;
    child.stdout.on('data', (data: Buffer) => {
      bytes += data.length;
      if (bytes <= maxBytes) stdout.push(data);
      else child.kill();
    });
    child.stderr.on('data', (data: Buffer) => stderr.push(data));
    // Git may exit before it has read its input; the exit status tells why.
    child.stdin.on('error', () => {});
    child.stdin.end(options.input);
    child.on('error', (error) =>
      reject(options.signal?.aborted ? options.signal.reason : notStarted(error)),
    );
    child.on('close', (exitCode) => {
      if (bytes > maxBytes) return reject(tooLarge(args, maxBytes));
      const result = {
        stdout: Buffer.concat(stdout),
        stderr: redact(Buffer.concat(stderr).toString()),
        exitCode: exitCode ?? -1,
      };
      if (result.exitCode === 0 || options.allowFailure) resolve(result);
      else reject(gitFailure(args, result));
    });
  });
}

export function gitFailure(args: readonly string[], { stderr }: GitResult): GraftError {
  return new GraftError(
    'git-failed',
    `git ${args[0]} failed (${truncate(stderr.trim(), 600)}).`,
    'Check that the clone is complete and sound: `git fetch --unshallow`, then `git fsck`.',
  );
}

function gitEnvironment(extra: Record<string, string> = {}): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !MISLEADING_VARIABLES.test(name),
  );
  return {
    ...Object.fromEntries(inherited),
    LC_ALL: 'C',
    GIT_ATTR_NOSYSTEM: '1',
    GIT_OPTIONAL_LOCKS: '0',
    GIT_TERMINAL_PROMPT: '0',
    ...extra,
  };
}

function notStarted(cause: Error): GraftError {
  return new GraftError(
    'git-missing',
    `Git could not be started (${cause.message}).`,
    'Install git 2.38 or later and put it on the PATH.',
    { cause },
  );
}

function tooLarge(args: readonly string[], maxBytes: number): GraftError {
  return new GraftError(
    'git-output-too-large',
    `git ${args[0]} gave more than ${Math.ceil(maxBytes / 2 ** 20)} MB, which is Graft's limit.`,
    'Split the change into smaller ones.',
  );
}
