import { Command } from 'commander';
import { CAPABILITIES } from '../../src/capabilities.ts';
import { registerCommands } from '../../src/cli/commands/index.ts';
import { code, sections, table } from '../../src/core/markdown.ts';
import { renderHelp } from '../../src/engine/help.ts';

const INTRODUCTION = `# Commands

<!-- Written by \`npm run docs\` from the commands themselves. -->`;

const ON_GITHUB = `Anyone may ask for \`help\` and \`status\`. The author of a pull request or issue may ask for \`review\`
and \`ask\`. All else needs write permission. Commands from bots, in quotes or in code are ignored.

| Label | Does the same as |
|---|---|
| \`graft:adopt\` | \`/graft adopt\` |
| \`graft:plan\` | \`/graft plan\` |
| \`graft:implement\` | \`/graft implement\` |
| \`graft:quick\` | \`/graft quick\` |
| \`graft:skip\` | Nothing else: it stops a pull request's automatic reviews. |

A label counts only when its sender has write permission.`;

const IN_A_TERMINAL = `Every command takes \`-C DIR\`, to run in another folder, and \`--json\`, for one JSON document on standard
output. Progress goes to standard error. With \`--json\`, a failure is \`{ "error": { code, message, remedy } }\`.

| Exit status | Meaning |
|---|---|
| 0 | Nothing blocks. |
| 1 | It ran, and something blocks or failed. |
| 2 | It could not do the whole job. The message gives the cause and the remedy. |

A finding is \`{ id, rule, severity, message, path?, line?, fix?, undoes? }\`. \`severity\` is \`must\`, which
blocks, \`should\` or \`consider\`. \`undoes\` lists full commit SHAs.`;

export async function commandsPage(): Promise<string> {
  const program = new Command('graft');
  await registerCommands(program, []);
  return sections(
    INTRODUCTION,
    '## On GitHub',
    renderHelp(CAPABILITIES.flatMap((capability) => capability.commands)),
    ON_GITHUB,
    '## In a terminal',
    IN_A_TERMINAL,
    ...describe(program, 'graft'),
  );
}

function describe(command: Command, name: string): string[] {
  const below = command.commands.flatMap((child) => describe(child, `${name} ${child.name()}`));
  const help = command.createHelp();
  const rows = [
    ...command.registeredArguments.map((argument) => [
      code(argument.name()),
      help.argumentDescription(argument),
    ]),
    ...command.options.map((option) => [code(option.flags), help.optionDescription(option)]),
  ].filter(([, description]) => description);
  if (below.length > 0 && rows.length === 0) return below;
  const usage = `${name} ${command.usage().replace('[options]', '').trim()}`.trim();
  const sentence = `${command.description().replace(/^./, (first) => first.toUpperCase())}.`;
  return [
    sections(`### ${code(usage)}`, sentence, rows.length > 0 && table(['Option', 'Meaning'], rows)),
    ...below,
  ];
}
