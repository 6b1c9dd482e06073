import { type Command, Option } from 'commander';
import { TIERS } from '../../review/types.ts';
import { action } from '../action.ts';
import type { AdoptOptions } from '../adopt-run.ts';
import { withSandboxOption } from '../workspaces.ts';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function register(program: Command): void {
  withSandboxOption(program.command('adopt'))
    .description('land a contribution on a fresh branch, with repairs and the right credit')
    .option('--base <rev>', 'what the work would land on (default: the default branch)')
    .option('--head <rev>', 'the work; repeat it to adopt several (default: HEAD)', collect)
    .option('--branch <name>', 'the branch to create (default: graft/adopt-SHA)')
    .addOption(
      new Option('--tier <tier>', "the intensity (default: the review's advice)").choices(TIERS),
    )
    .option('--path <glob>', 'take only these paths; repeatable', collect)
    .option('--commit <rev>', 'take only these commits; repeatable', collect)
    .option('--stacked-on <rev>', 'leave out the commits of this other work; repeatable', collect)
    .option('--description <text>', "the pull request's title and body, which may declare a revert")
    .option('--waive <id...>', 'accept these findings')
    .option('--test', 'run the tests (default: at full intensity with a model, and for several)')
    .option('--no-test', 'do not run the tests')
    .option('--dry-run', 'do the git part only, and make no branch')
    .action(
      action<AdoptOptions>(async (cli, options) =>
        (await import('../adopt-run.ts')).runAdopt(cli, options),
      ),
    );
}
