import { type Command, Option } from 'commander';
import { CONFIG_PATHS } from '../../config/paths.ts';
import { REGRESS_DEFAULTS, type RegressSettings } from '../../config/regress-defaults.ts';
import { blocks } from '../../core/finding.ts';
import { blobSizes } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { defaultBranch, resolveCommit } from '../../git/revisions.ts';
import { checkRegressions } from '../../regress/check.ts';
import { publicFinding } from '../../regress/finding.ts';
import {
  action,
  type Cli,
  parsePositiveInteger,
  type RangeOptions,
  resolveRange,
  withRangeOptions,
} from '../action.ts';
import { EXIT, type Outcome } from '../output.ts';
import { formatRegressions, formatScan } from '../regress-text.ts';

interface Options extends RangeOptions {
  previousHead?: string;
  upstream?: string;
  description?: string;
  waive: string[];
  history?: number;
}

export function register(program: Command): void {
  withRangeOptions(program.command('regress'))
    .description('find recent work that a contribution would silently undo')
    .option('--previous-head <rev>', 'the head before a force-push, to find what the push lost')
    .option('--upstream <rev>', 'for a backport, the branch that its picks come from')
    .option('--description <text>', "the pull request's title and body, which may declare a revert")
    .option('--waive <id...>', 'accept these findings', [])
    .addOption(
      new Option('--history <n>', 'instead, check each of the last N commits up to --head')
        .argParser(parsePositiveInteger)
        .conflicts(['base', 'previousHead', 'upstream', 'description', 'waive']),
    )
    .action(
      action<Options>((cli, options) =>
        options.history ? scan(cli, options.head, options.history) : check(cli, options),
      ),
    );
}

async function check(cli: Cli, options: Options): Promise<Outcome> {
  const repo = await cli.repo();
  const range = await resolveRange(repo, options);
  const [settings, upstream] = await Promise.all([
    settingsAt(cli, range.base),
    upstreamOf(repo, options),
  ]);
  const result = await checkRegressions(repo, {
    ...range,
    settings,
    upstream,
    previousHead: options.previousHead && (await resolveCommit(repo, options.previousHead)),
    description: options.description,
    waived: options.waive,
  });
  const [findings, waived] = [result.findings, result.waived].map((all) => all.map(publicFinding));
  return {
    json: { ...range, ...result, findings, waived },
    text: formatRegressions(result),
    exitCode: exitCodeOf(result.findings.some(blocks), result.incomplete),
  };
}

async function scan(cli: Cli, revision: string, commits: number): Promise<Outcome> {
  const { scanHistory } = await import('../../regress/scan.ts');
  const repo = await cli.repo();
  const head = await resolveCommit(repo, revision);
  const settings = await settingsAt(cli, head);
  const result = await scanHistory(repo, { head, commits, settings, progress: cli.progress });
  const { reverts, ...rest } = result;
  const findings = reverts.flatMap(({ commit, findings }) =>
    findings.map((finding) => ({ ...publicFinding(finding), commit })),
  );
  const blocked = findings.some((finding) => blocks(finding) && !finding.repaired);
  return {
    json: { head, findings, ...rest },
    text: formatScan(result),
    exitCode: exitCodeOf(blocked, result.incomplete),
  };
}

/** Work that aims at a branch other than the default one may be a backport from that. */
async function upstreamOf(
  repo: Repository,
  { upstream, base }: Options,
): Promise<string | undefined> {
  if (upstream) return resolveCommit(repo, upstream);
  const ref =
    base &&
    (await repo.tryText([
      'rev-parse',
      '--verify',
      '--symbolic-full-name',
      '--end-of-options',
      base,
    ]));
  const branch = ref && (await defaultBranch(repo).catch(() => undefined));
  return branch ? resolveCommit(repo, branch) : undefined;
}

/** Loading the schema takes as long as a whole check, so it is done only when there is a file. */
async function settingsAt(cli: Cli, commit: string): Promise<RegressSettings> {
  const names = CONFIG_PATHS.map((path) => `${commit}:${path}`);
  const sizes = await blobSizes(await cli.repo(), names);
  if (sizes.every((size) => size === undefined)) return REGRESS_DEFAULTS;
  return (await cli.config(commit)).regress;
}

function exitCodeOf(blocked: boolean, incomplete: boolean): Outcome['exitCode'] {
  if (blocked) return EXIT.blocked;
  return incomplete ? EXIT.incomplete : EXIT.ok;
}
