import type { Command } from 'commander';
import { count, stripControls } from '../../core/text.ts';
import type { Checkup } from '../../setup/checkup.ts';
import { action, type Cli } from '../action.ts';
import { colours, EXIT, indent, type Outcome } from '../output.ts';

const COLOURS = { ok: colours.green, warning: colours.yellow, problem: colours.red };

export function register(program: Command): void {
  program
    .command('doctor')
    .description('tell what is missing here and how to mend it, without using the network')
    .action(action(doctor));
}

async function doctor(cli: Cli): Promise<Outcome> {
  const { examineSetup } = await import('../../setup/doctor.ts');
  const checks = await examineSetup(cli, process.env);
  const [problems = 0, warnings = 0] = ['problem', 'warning'].map(
    (wanted) => checks.filter(({ status }) => status === wanted).length,
  );
  const total = `${count(problems, 'problem')} and ${count(warnings, 'warning')}.`;
  return {
    json: { checks },
    text: [...checks.map(formatCheckup), '', total].join('\n'),
    exitCode: problems > 0 ? EXIT.blocked : EXIT.ok,
  };
}

function formatCheckup(checkup: Checkup): string {
  const { status, name, message } = checkup;
  const line = `${COLOURS[status](status.padEnd(7))}  ${colours.bold(name)}: ${stripControls(message)}`;
  return checkup.status === 'ok'
    ? line
    : `${line}\n${indent(`       ${stripControls(checkup.remedy)}`)}`;
}
