import { type Command, Option } from 'commander';
import { action } from '../action.ts';
import type { NewPlanOptions } from '../plan/create.ts';
import { withRequestOptions } from '../plan/options.ts';

export function register(program: Command): void {
  const plan = program.command('plan').description('write, check and verify plans in .planning/');
  withRequestOptions(plan.command('new'))
    .description('make a checked plan, and write it to .planning/')
    .argument('[text...]', 'the work; with --revise or --gaps, your feedback')
    .addOption(
      new Option('--phase <number>', 'plan a phase that the roadmap lists').conflicts([
        'revise',
        'gaps',
      ]),
    )
    .addOption(
      new Option('--revise <file>', 'revise a plan, keeping its finished tasks').conflicts('gaps'),
    )
    .option('--gaps <file>', "plan what a plan's verification found missing")
    .addOption(
      new Option('--research', 'study the code, even where that is off by default').conflicts(
        'skipResearch',
      ),
    )
    .option('--skip-research', 'do not study the code first')
    .option('--skip-verify', 'check the plan by code only')
    .option('--checklist', "take the request's checklist as the plan, with no model")
    .option('--dry-run', 'show the plan, and write nothing')
    .action(
      action<NewPlanOptions>(async (cli, options, words) =>
        (await import('../plan/create.ts')).createPlan(cli, options, words),
      ),
    );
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
