import type { CommentEvent, ForgeEvent } from '../forge/events.ts';
import type { Capability, CommentCommand } from './capability.ts';
import { type ParsedCommand, parseCommentCommand } from './comment-command.ts';
import { renderHelp, renderUnknownVerb, renderUsage, renderWrongPlace, sayJob } from './help.ts';
import { type JobRequest, type Order, REQUEST_VERSION } from './request.ts';

/** Events by which a person asks for something, as opposed to things that merely happen. */
const ASKING: ReadonlySet<ForgeEvent['kind']> = new Set(['comment', 'label', 'check', 'issue']);

/** The jobs that an event calls for. Pure, so a door can store them before it acknowledges. */
export function routeEvent(capabilities: readonly Capability[], event: ForgeEvent): JobRequest[] {
  const asked = ASKING.has(event.kind);
  // No bot may ask for anything, so Graft cannot start itself or trade replies with another bot.
  if (asked && event.sender?.isBot !== false) return [];
  const thread = threadOf(event);
  return ordersFor(capabilities, event).map((order, index) => ({
    version: REQUEST_VERSION,
    id: `${event.id}/${index}`,
    ...order,
    thread: order.thread ?? thread?.number,
    repository: event.repository,
    event: event.name,
    askedBy: asked ? event.sender : undefined,
    threadAuthor: thread?.author.login,
    replyTo: event.kind === 'comment' ? event.reviewThread?.rootId : undefined,
  }));
}

function threadOf(event: ForgeEvent): { number: number; author: { login: string } } | undefined {
  if ('thread' in event) return event.thread;
  if (event.kind === 'pull') return event.pull;
  return event.kind === 'issue' ? event.issue : undefined;
}

function ordersFor(capabilities: readonly Capability[], event: ForgeEvent): Order[] {
  if (event.kind === 'comment' && event.action === 'created') {
    const parsed = parseCommentCommand(event.comment.body);
    const commands = capabilities.flatMap((capability) => capability.commands);
    if (parsed) return [orderForCommand(commands, parsed, event)];
  }
  return capabilities.flatMap((capability) => capability.onEvent(event));
}

function orderForCommand(
  commands: readonly CommentCommand[],
  { verb, text }: ParsedCommand,
  event: CommentEvent,
): Order {
  const say = (markdown: string): Order => sayJob.order({ markdown });
  if (verb === '' || verb === 'help') return say(renderHelp(commands));
  const command = commands.find((candidate) => candidate.verb === verb);
  if (!command) return say(renderUnknownVerb(verb, commands));
  if (command.on === (event.thread.isPull ? 'issue' : 'pull'))
    return say(renderWrongPlace(command));
  return command.order(text, event) ?? say(renderUsage(command));
}
