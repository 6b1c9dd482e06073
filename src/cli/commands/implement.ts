import type { Command } from 'commander';
import { action } from '../action.ts';
import type { ImplementOptions } from '../plan/implement.ts';
import { withWorkOptions } from '../plan/options.ts';

export function register(program: Command): void {
  withWorkOptions(program.command('implement'))
    .description('carry out a plan on a branch, a commit a task, or resume it')
    .argument('<plan...>', "plan files, or a phase's folder")
    .option('--base <rev>', 'where a new branch starts', 'HEAD')
    .option('--branch <name>', 'the branch to commit to (default: named after the phase)')
    .action(
      action<ImplementOptions>(async (cli, options, plans) =>
        (await import('../plan/implement.ts')).implementPlans(cli, options, plans),
      ),
    );
}
