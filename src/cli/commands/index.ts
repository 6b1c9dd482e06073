import type { Command } from 'commander';

type Loader = () => Promise<{ register(program: Command): void }>;

/** Each module with the commands that it adds, in the order of the help. */
const MODULES: ReadonlyArray<[verbs: string[], load: Loader]> = [
  [['review', 'ask'], () => import('./review.ts')],
  [['regress'], () => import('./regress.ts')],
  [['adopt'], () => import('./adopt.ts')],
  [['order'], () => import('./order.ts')],
  [['sync'], () => import('./sync.ts')],
  [['diagnose'], () => import('./diagnose.ts')],
  [['heal'], () => import('./heal.ts')],
  [['plan'], () => import('./plan.ts')],
  [['implement'], () => import('./implement.ts')],
  [['quick'], () => import('./quick.ts')],
  [['audit'], () => import('./audit.ts')],
  [['init'], () => import('./init.ts')],
  [['doctor'], () => import('./doctor.ts')],
  [['config'], () => import('./config.ts')],
  [['serve'], () => import('./serve.ts')],
];

/** Loads only the command that is asked for, to start quickly; the help needs them all. */
export async function registerCommands(program: Command, args: readonly string[]): Promise<void> {
  const verb = args.find((arg, index) => !arg.startsWith('-') && args[index - 1] !== '-C') ?? '';
  const asked = MODULES.filter(([verbs]) => verbs.includes(verb));
  const modules = await Promise.all((asked.length > 0 ? asked : MODULES).map(([, load]) => load()));
  for (const module of modules) module.register(program);
}
