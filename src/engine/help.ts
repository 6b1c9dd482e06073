import { z } from 'zod';
import { code, sections, table } from '../core/markdown.ts';
import { closestWord, truncate } from '../core/text.ts';
import type { CommentCommand } from './capability.ts';
import { defineJob } from './job.ts';
import { reply } from './reply.ts';

/** Posts text that the engine itself wrote: the help, or a hint. */
export const sayJob = defineJob({
  name: 'say',
  params: z.object({ markdown: z.string() }),
  lane: 'quick',
  access: 'anyone',
  run: (context, { markdown }) => reply(context, markdown),
});

const PLACES = { pull: 'a pull request', issue: 'an issue', any: 'anywhere' };

export function renderHelp(commands: readonly CommentCommand[]): string {
  const rows = commands.map((command) => [usageOf(command), PLACES[command.on], command.summary]);
  return sections(
    'Write one of these at the start of a line:',
    table(
      ['Command', 'Where', 'What it does'],
      [...rows, [code('/graft help'), PLACES.any, 'Show this list']],
    ),
  );
}

export function renderUnknownVerb(verb: string, commands: readonly CommentCommand[]): string {
  const guess = closestWord(verb, [...commands.map((command) => command.verb), 'help']);
  return [
    `There is no command ${code(truncate(verb, 40))}.`,
    guess && `Did you mean ${code(`/graft ${guess}`)}?`,
    `${code('/graft help')} lists them all.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function renderWrongPlace(command: CommentCommand): string {
  return `${code(`/graft ${command.verb}`)} works only on ${PLACES[command.on]}.`;
}

export function renderUsage(command: CommentCommand): string {
  return `Write it as ${usageOf(command)}.`;
}

function usageOf({ verb, usage }: CommentCommand): string {
  return code(['/graft', verb, usage].filter(Boolean).join(' '));
}
