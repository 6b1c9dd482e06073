import { type Command, Option } from 'commander';
import { AUDIT_NAMES } from '../../audit/audits/index.ts';
import { action } from '../action.ts';
import type { AuditOptions } from '../audit/run.ts';
import { withSandboxOption } from '../workspaces.ts';

const list = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(',').map((item) => item.trim()),
];

export function register(program: Command): void {
  withSandboxOption(program.command('audit'))
    .description('find stale docs, flags, agent rules, dependencies, reverts and plans')
    .option('--only <name>', `run only these (${AUDIT_NAMES.join(', ')}); repeatable`, list)
    .option('--head <rev>', 'the commit to audit', 'HEAD')
    .option('--since <rev>', 'look for silent reverts after this commit')
    .option('--offline', 'ask neither GitHub nor a registry')
    .addOption(
      new Option('--fix <id>', 'mend a finding on a new branch; repeatable').argParser(list),
    )
    .option('--dry-run', 'with --fix, show the proved patch and create no branch')
    .action(
      action<AuditOptions>(async (cli, options) =>
        (await import('../audit/run.ts')).runCommand(cli, options),
      ),
    );
}
