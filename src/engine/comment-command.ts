export interface ParsedCommand {
  /** Lower case; empty for a bare `/graft`. */
  verb: string;
  /** The rest of the comment. */
  text: string;
}

const COMMAND_LINE = /^ {0,3}\/graft(?=\s|$)[ \t]*(\S*)(.*)$/is;
const FENCE = /^ {0,3}(`{3,}|~{3,})/;

/** The first `/graft` that starts a line. One that is quoted, in code or in a hidden comment is not one. */
export function parseCommentCommand(body: string): ParsedCommand | undefined {
  const lines = body.split(/\r?\n/);
  let openFence: string | undefined;
  let hidden = false;
  for (const [index, line] of lines.entries()) {
    const fence = FENCE.exec(line)?.[1];
    if (openFence) {
      if (fence?.startsWith(openFence)) openFence = undefined;
    } else if (hidden || line.trimStart().startsWith('<!--')) {
      hidden = !line.includes('-->');
    } else if (fence) {
      openFence = fence;
    } else {
      const [, verb, rest] = COMMAND_LINE.exec(line) ?? [];
      if (verb === undefined) continue;
      return {
        verb: verb.toLowerCase(),
        text: [rest, ...lines.slice(index + 1)].join('\n').trim(),
      };
    }
  }
  return undefined;
}
