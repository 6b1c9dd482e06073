import type { Command } from 'commander';
import { stripControls } from '../../core/text.ts';
import type { InitOptions, Setup, SetupFile } from '../../setup/init.ts';
import { action, type Cli } from '../action.ts';
import { colours, EXIT, indent, type Outcome } from '../output.ts';

type Options = InitOptions & { dryRun?: boolean };

const VERBS: Record<SetupFile['status'], [done: string, planned: string]> = {
  created: ['Created', 'Would create'],
  replaced: ['Replaced', 'Would replace'],
  unchanged: ['Up to date:', 'Up to date:'],
  kept: ['Kept your', 'Would keep your'],
};

export function register(program: Command): void {
  program
    .command('init')
    .description("write the configuration and the workflows for this repository's stack")
    .option('--action <address>', "where Graft's Action is, as OWNER/REPO/action@REF")
    .option('--force', 'replace files that exist, the configuration included')
    .option('--dry-run', 'show the files, and write nothing')
    .action(action(init));
}

async function init(cli: Cli, options: Options): Promise<Outcome> {
  const { planSetup, writeSetup } = await import('../../setup/init.ts');
  const setup = await planSetup(await cli.repo(), options);
  const { dryRun = false } = options;
  if (!dryRun) await writeSetup(setup);
  const files = setup.files.map((file) => formatFile(file, dryRun));
  return {
    json: { ...setup, dryRun },
    text: [...files, '', ...findingsOf(setup), '', 'Next:', ...nextSteps(setup)].join('\n'),
    exitCode: EXIT.ok,
  };
}

function formatFile({ path, text, status }: SetupFile, dryRun: boolean): string {
  const line = `${VERBS[status][dryRun ? 1 : 0]} ${colours.bold(path)}`;
  if (status === 'kept') return `${line} (--force replaces it)`;
  return dryRun && status !== 'unchanged' ? `${line}\n${indent(stripControls(text))}` : line;
}

function findingsOf(setup: Setup): string[] {
  const { toolchains, ciWorkflows, unreadableWorkflows, action: address } = setup;
  const none = 'none found. When you have one, name it under workflow_run in graft.yml.';
  return [
    `Toolchains: ${toolchains.join(', ') || 'none found. Add its steps to the work job.'}`,
    `CI workflows: ${stripControls(ciWorkflows.join(', ')) || none}`,
    ...unreadableWorkflows.map(
      (path) => `Left out: ${stripControls(path)} is not a valid workflow in UTF-8.`,
    ),
    `Action: ${address}`,
  ];
}

function nextSteps({ actionIsPlaceholder, action: address }: Setup): string[] {
  const placeholder = colours.yellow(
    `Replace ${address} in both workflows with the repository that holds Graft, and a tag or a commit.\n     It is a placeholder: this copy of Graft does not know where on GitHub it came from.`,
  );
  return [
    ...(actionIsPlaceholder ? [placeholder] : []),
    'Add the repository secret ANTHROPIC_API_KEY, if you want the model.',
    'Under Settings, Actions, General, allow GitHub Actions to create pull requests.',
    'Run `graft doctor`, then commit the files to the default branch.',
  ].map((step, index) => `  ${index + 1}. ${step}`);
}
