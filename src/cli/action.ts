import { resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { Config } from '../config/load.ts';
import { lazy } from '../core/collections.ts';
import type { Progress } from '../core/log.ts';
import { Repository } from '../git/repository.ts';
import { defaultBranch, resolveCommit } from '../git/revisions.ts';
import { type Outcome, printOutcome, printProgress } from './output.ts';

export interface Cli {
  /** Where the command runs. Relative paths in its arguments start here. */
  folder: string;
  progress: Progress;
  repo(): Promise<Repository>;
  /** The configuration at a commit; with none given, the one in the checkout. */
  config(commit?: string): Promise<Config>;
}

/** Turns a handler into a commander action that prints its outcome and sets the exit status. */
export function action<Options>(
  handler: (cli: Cli, options: Options, operands: string[]) => Promise<Outcome>,
): (this: Command) => Promise<void> {
  return async function run(this: Command) {
    const { C = '.', json = false } = this.optsWithGlobals<{ C?: string; json?: boolean }>();
    const outcome = await handler(createCli(resolve(C)), this.opts() as Options, this.args);
    printOutcome(outcome, json);
  };
}

function createCli(folder: string): Cli {
  const repo = lazy(() => Repository.open(folder));
  return {
    folder,
    progress: printProgress,
    repo,
    async config(commit) {
      const { configFrom, findCheckedOutConfig, loadConfig } = await import('../config/load.ts');
      const opened = await repo();
      if (commit || !opened.workTree) return loadConfig(opened, commit ?? 'HEAD');
      return configFrom(await findCheckedOutConfig(opened.workTree));
    },
  };
}

export interface RangeOptions {
  base?: string;
  head: string;
}

export function withRangeOptions(command: Command): Command {
  return command
    .option('--base <rev>', 'what the work would land on (default: the default branch)')
    .option('--head <rev>', 'the work', 'HEAD');
}

export async function resolveRange(
  repo: Repository,
  options: RangeOptions,
): Promise<{ base: string; head: string }> {
  const [base, head] = await Promise.all([
    resolveCommit(repo, options.base ?? (await defaultBranch(repo))),
    resolveCommit(repo, options.head),
  ]);
  return { base, head };
}

export function parsePositiveInteger(value: string): number {
  if (/^[1-9]\d*$/.test(value)) return Number(value);
  throw new InvalidArgumentError('It must be a whole number above zero.');
}
