#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { GraftError } from '../core/errors.ts';
import { packageVersion } from '../core/package.ts';
import { registerCommands } from './commands/index.ts';
import { printFailure } from './output.ts';

const args = process.argv.slice(2);
const json = args.includes('--json');

const program = new Command('graft')
  .description("Take in other people's work without losing your own.")
  .version(packageVersion())
  .option('-C <dir>', 'run as if started in this folder')
  .option('--json', 'print one JSON document on standard output')
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({ outputError: () => {} })
  .exitOverride();

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await registerCommands(program, args);
  await program.parseAsync(args, { from: 'user' });
} catch (error) {
  if (!(error instanceof CommanderError)) printFailure(error, json);
  else if (error.exitCode !== 0) printFailure(usageError(error), json);
}

function usageError({ code, message }: CommanderError): GraftError {
  const cause =
    code === 'commander.help' ? 'a command is missing' : message.replace(/^error: /, '');
  return new GraftError('usage', cause, 'Add --help to see the usage.');
}
