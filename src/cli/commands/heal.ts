import { relative } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { shortSha, stripControls } from '../../core/text.ts';
import { runGit } from '../../git/process.ts';
import { resolveCommit } from '../../git/revisions.ts';
import type { LocalHealing } from '../../heal/local.ts';
import { action, type Cli } from '../action.ts';
import { formatDiagnosis } from '../diagnosis-text.ts';
import { colours, EXIT, indent, type Outcome } from '../output.ts';
import { cliWorkspaces, type SandboxOptions, withSandboxOption } from '../workspaces.ts';

interface Options extends SandboxOptions {
  command: string;
  head: string;
  branch?: string;
  dryRun?: boolean;
}

export function register(program: Command): void {
  withSandboxOption(program.command('heal'))
    .description('mend a failing command, and leave the proved fix on a new branch')
    .requiredOption('--command <cmd>', 'the shell command that fails', parseCommand)
    .option('--head <rev>', 'the commit at which it fails', 'HEAD')
    .option('--branch <name>', 'the new branch (default: graft/heal-SHA)')
    .option('--dry-run', 'find and prove the fix, but create no branch')
    .action(action(heal));
}

function parseCommand(value: string): string {
  if (value.trim() !== '') return value;
  throw new InvalidArgumentError('It must not be empty.');
}

async function heal(cli: Cli, options: Options): Promise<Outcome> {
  const [{ healLocally }, { cliAgent }] = await Promise.all([
    import('../../heal/local.ts'),
    import('../agent.ts'),
  ]);
  const repo = await cli.repo();
  const [commit, config] = await Promise.all([resolveCommit(repo, options.head), cli.config()]);
  const uncommitted = repo.workTree !== undefined && (await hasChanges(repo.workTree));
  if (uncommitted)
    cli.progress(`Uncommitted changes are left out: this works on ${shortSha(commit)}.`);
  const cwd = (repo.workTree && relative(repo.workTree, cli.folder)) || undefined;
  const healing = await healLocally(
    {
      repo,
      commit,
      base: commit,
      recipe: { prepare: [], step: { command: options.command, cwd } },
      config,
      workspaces: await cliWorkspaces(config, options),
      agent: () => cliAgent(config, { repo, revision: commit }),
      progress: cli.progress,
    },
    options,
  );
  const dryRun = options.dryRun ?? false;
  const failed =
    healing.outcome === 'gave-up' && (healing.incomplete ? EXIT.incomplete : EXIT.blocked);
  return {
    json: { ...healing, head: commit, uncommitted, dryRun },
    text: describe(healing, dryRun),
    exitCode: failed || EXIT.ok,
  };
}

/** Submodules are left out, because git would run in each. */
async function hasChanges(workTree: string): Promise<boolean> {
  const { stdout } = await runGit(['status', '--porcelain', '--ignore-submodules'], {
    cwd: workTree,
  });
  return stdout.length > 0;
}

function describe(healing: LocalHealing, dryRun: boolean): string {
  if (healing.outcome === 'not-failing') return 'The command passes. Nothing was changed.';
  const diagnosis = formatDiagnosis(healing.diagnosis);
  if (healing.outcome === 'flaky') {
    return `${diagnosis}\n\n${colours.yellow('Flaky.')} The command failed, and then passed. Nothing was changed.`;
  }
  const attempts = healing.attempts.map(({ by, result, detail }) =>
    stripControls(`${by}: ${result}\n${indent(detail)}`.trimEnd()),
  );
  if (healing.outcome === 'gave-up') {
    const verdict = `${colours.red('Gave up.')} ${stripControls(healing.reason)}`;
    return [diagnosis, ...attempts, verdict].join('\n\n');
  }
  const facts = [
    `Cause: ${healing.cause}`,
    `Fix: ${healing.fix}`,
    `Changed: ${healing.files?.join(', ')}`,
    `Passed on a clean checkout: ${healing.passed.join(', ')}`,
    ...healing.failingBefore.map((check) => `Fails with or without the fix: ${check}`),
    dryRun
      ? `Dry run: no branch was created. See the fix with \`git show ${shortSha(healing.commit ?? '')}\`.`
      : `Take it with \`git merge ${healing.branch}\`.`,
  ];
  return `${colours.green('Healed.')}\n${stripControls(facts.join('\n'))}`;
}
