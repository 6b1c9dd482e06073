import type { Command } from 'commander';
import { action } from '../action.ts';
import { withRequestOptions, withWorkOptions } from '../plan/options.ts';
import type { QuickOptions } from '../plan/quick.ts';

export function register(program: Command): void {
  withWorkOptions(withRequestOptions(program.command('quick')))
    .description('plan and carry out a small change on a branch')
    .argument('[text...]', 'the change; or `list`, `status [N]` or `resume [N]`')
    .option('--recipe <name>', '`tests SYMBOL`, `rename OLD NEW` or `docs [PATH...]`')
    .option('--research', 'study the code first')
    .option('--validate', 'have the plan reviewed and the result verified')
    .option('--full', 'all of --discuss, --research and --validate')
    .action(
      action<QuickOptions>(async (cli, options, words) =>
        (await import('../plan/quick.ts')).quick(cli, options, words),
      ),
    );
}
