import { type Command, Option } from 'commander';
import { localBranches, remoteBranches } from '../../adopt/sync/branches.ts';
import { describeStaging } from '../../adopt/sync/render.ts';
import type { SyncResult } from '../../adopt/sync/sync.ts';
import { GraftError } from '../../core/errors.ts';
import { shortSha, stripControls } from '../../core/text.ts';
import type { Repository } from '../../git/repository.ts';
import { defaultBranch } from '../../git/revisions.ts';
import { configuredIdentity, GRAFT_IDENTITY } from '../../git/write.ts';
import { action, type Cli } from '../action.ts';
import { EXIT, indent, type Outcome } from '../output.ts';

interface Options {
  base?: string;
  staging?: string;
  remote?: string;
  local?: boolean;
  dryRun?: boolean;
}

export function register(program: Command): void {
  program
    .command('sync')
    .description('merge the default branch into the staging branch, and fast-forward mirrors')
    .option('--base <branch>', 'the branch to merge from (default: the default branch)')
    .option('--staging <branch>', 'the branch to merge into (default: sync.staging)')
    .option('--remote <name>', 'whose branches to sync (default: origin, if there is one)')
    .addOption(new Option('--local', "sync this repository's own branches").conflicts('remote'))
    .option('--dry-run', 'say what would happen, and change no branch')
    .action(action<Options>(run));
}

async function run(cli: Cli, options: Options): Promise<Outcome> {
  const { sync, syncFailed } = await import('../../adopt/sync/sync.ts');
  const repo = await cli.repo();
  const remote = options.local ? undefined : await chooseRemote(repo, options.remote);
  const branches = remote ? remoteBranches(repo, remote) : localBranches(repo);
  const name = options.base ?? (await defaultBranch(repo)).replace(/^origin\//, '');
  const sha = await branches.tryFetchBranch(name);
  if (!sha) {
    throw new GraftError(
      'ref-not-found',
      `${remote ?? 'This repository'} has no branch ${name}.`,
      'Name the branch to merge from with --base.',
    );
  }
  const settings = (await cli.config(sha)).sync;
  const { dryRun = false } = options;
  const github =
    remote === 'origin' ? await (await import('../forge.ts')).cliForge(cli) : undefined;
  const result = await sync({
    branches,
    forge: github?.forge,
    source: { name, sha },
    staging: options.staging ?? settings.staging,
    mirrors: settings.mirrors,
    mirrorToken: process.env.GRAFT_MIRROR_TOKEN,
    author: (await configuredIdentity(repo)) ?? GRAFT_IDENTITY,
    dryRun,
  });
  return {
    json: { staging: result.staging ?? null, mirrors: result.mirrors, dryRun },
    text: stripControls(format(result, dryRun)),
    exitCode: syncFailed(result) ? EXIT.blocked : EXIT.ok,
  };
}

async function chooseRemote(repo: Repository, asked?: string): Promise<string | undefined> {
  const remotes = (await repo.text(['remote'])).split('\n');
  if (asked === undefined) return remotes.find((name) => name === 'origin');
  if (remotes.includes(asked)) return asked;
  throw new GraftError(
    'unknown-remote',
    `This repository has no remote ${JSON.stringify(asked)}.`,
    'Choose one that `git remote` lists.',
  );
}

function format({ staging, mirrors }: SyncResult, dryRun: boolean): string {
  const own = (staging?.onlyOnStaging ?? []).map(
    ({ sha, subject, author }) => `${shortSha(sha)} ${subject} (${author})`,
  );
  const pull = staging?.pullUrl ?? `a pull request from ${staging?.branch}`;
  return [
    staging ? describeStaging(staging) : 'There is no staging branch.',
    indent(staging?.conflicts.join('\n') ?? ''),
    staging?.branch && `Resolve it in ${pull}.`,
    own.length > 0 && `Only on ${staging?.staging}:\n${indent(own.join('\n'))}`,
    ...mirrors.map(
      ({ url, failure }) => `Mirror ${url}: ${failure ?? (dryRun ? 'not tried.' : 'up to date.')}`,
    ),
    dryRun && 'Dry run: no branch was changed.',
  ]
    .filter(Boolean)
    .join('\n');
}
