import type { Command } from 'commander';
import { parsePositiveInteger } from '../action.ts';
import { withSandboxOption } from '../workspaces.ts';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function withRequestOptions(command: Command): Command {
  return command
    .option('--issue <number>', 'take the request from a GitHub issue', parsePositiveInteger)
    .option('--file <path>', 'take the request from a file')
    .option('--discuss', 'ask questions even if the request is clear')
    .option('--answer <text>', 'answer the questions of an earlier run (repeatable)', collect);
}

export function withWorkOptions(command: Command): Command {
  return withSandboxOption(command)
    .option(
      '--allow <task>',
      'pass a checkpoint, or let a task depart from the plan (repeatable)',
      collect,
    )
    .option('--guidance <text>', 'an answer for the tasks that stopped')
    .option('--dry-run', 'show the tasks, and change nothing');
}
