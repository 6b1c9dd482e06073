import type { Command } from 'commander';
import { action } from '../action.ts';

export function register(program: Command): void {
  const plan = program.command('plan').description('write, check and verify plans in .planning/');
  plan
    .command('check')
    .description('check GSD or Kata plans by code alone')
    .argument('<file...>', 'plan files, or folders of them')
    .action(
      action(async (cli, _options, files) =>
        (await import('../plan/inspect.ts')).checkPlans(cli, files),
      ),
    );
  plan
    .command('verify')
    .description("check a plan's artifacts and key links against the project's files")
    .argument('<file>', 'a plan file')
    .option('--head <rev>', 'check this revision instead of the files on disk')
    .action(
      action<{ head?: string }>(async (cli, { head }, [file = '']) =>
        (await import('../plan/inspect.ts')).verifyPlan(cli, file, head),
      ),
    );
  plan
    .command('status')
    .description('show the phases, plans and requirements in .planning/')
    .action(action(async (cli) => (await import('../plan/inspect.ts')).showStatus(cli)));
}
