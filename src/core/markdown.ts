import { redact } from './redact.ts';
import { oneLine, stripControls } from './text.ts';

/** GitHub refuses more than 65,536 characters, and counts a check's summary in bytes. */
export const BODY_LIMIT_BYTES = 60_000;

const ZERO_WIDTH_SPACE = '\u200B';
const CLOSING_KEYWORD =
  /\b(clos|fi|resolv)(?=(?:e[sd]?|x|xe[sd])\b[\s:*_]{0,9}(?:[\w./-]{0,200}\\?#\d|GH-\d|[<[]?https?:))/gi;

/** Breaks what GitHub or a bot would act on: mentions, closing keywords and slash commands. */
export function defuse(text: string): string {
  return text
    .replace(/(?<![A-Za-z0-9])@(?=[\w\\])/g, `@${ZERO_WIDTH_SPACE}`)
    .replace(CLOSING_KEYWORD, `$1${ZERO_WIDTH_SPACE}`)
    .replace(/^([ \t>]*)\/(?=\w)/gm, `$1${ZERO_WIDTH_SPACE}/`);
}

/** Untrusted text as one line that shows exactly as written. Safe in a table cell. */
export function plain(text: string): string {
  return escapeBlockStart(escapeInline(oneLine(clean(text))));
}

/** Untrusted sentences as one line. Only their `code spans` keep any formatting. */
export function prose(text: string): string {
  const parts = oneLine(clean(text)).split(/`([^`]+)`/);
  const rendered = parts.map((part, index) => {
    if (index % 2 === 1) return code(part);
    // A bare link would swallow the backtick after it, and let the span's content out.
    const endsInLink =
      index < parts.length - 1 && /:\/\/|www\./i.test(part.split(' ').at(-1) ?? '');
    return escapeInline(part) + (endsInLink ? ' ' : '');
  });
  return escapeBlockStart(rendered.join(''));
}

/** Untrusted text of several paragraphs. Keeps line breaks, bullets, code spans and code blocks. */
export function paragraphs(text: string): string {
  const parts = clean(text).split(/^[ \t]*```([\w+-]*)[ \t]*\n([\s\S]*?)\n[ \t]*```[ \t]*$/m);
  const blocks: string[] = [];
  for (let index = 0; index < parts.length; index += 3) {
    const [words = '', language, source] = parts.slice(index, index + 3);
    blocks.push(words.trim().split('\n').map(proseLine).join('\n'));
    // A `suggestion` block would offer a commit that no check has seen.
    if (source !== undefined) blocks.push(fence(source, language?.replace(/suggestion/i, '')));
  }
  return sections(...blocks);
}

function proseLine(line: string): string {
  const [, bullet = '', rest = line] = /^\s*([-*] |\d{1,3}\. )(.*)$/.exec(line) ?? [];
  return bullet + prose(rest);
}

/** Untrusted text as a code span. */
export function code(text: string): string {
  const content = hideMarkers(clean(text).replace(/\n/g, ' ')) || ' ';
  const ticks = '`'.repeat(longestTickRun(content) + 1);
  const pad = content.startsWith('`') || content.endsWith('`') ? ' ' : '';
  return `${ticks}${pad}${content}${pad}${ticks}`;
}

/** Untrusted text as a code block that it cannot end early. */
export function fence(text: string, language = ''): string {
  const content = hideMarkers(clean(text)).replace(/\n$/, '');
  const ticks = '`'.repeat(Math.max(3, longestTickRun(content) + 1));
  return `${ticks}${language}\n${content}\n${ticks}`;
}

/** `label` is Markdown that is already safe, as is every argument from here on. */
export function link(label: string, url: string): string {
  const target = url.replace(/[\s<>]/g, encodeURIComponent);
  return `[${label}](${target.replaceAll('(', '%28').replaceAll(')', '%29')})`;
}

/** A folded section. GitHub renders no Markdown in the title. */
export function details(title: string, body: string): string {
  return `<details>\n<summary>${title}</summary>\n\n${body}\n\n</details>`;
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item.replace(/\n(?=.)/g, '\n  ')}`).join('\n');
}

export function table(header: readonly string[], rows: ReadonlyArray<readonly string[]>): string {
  const row = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replace(/\n/g, ' ').replace(/\|/g, '\\|')).join(' | ')} |`;
  return [row(header), `|${'---|'.repeat(header.length)}`, ...rows.map(row)].join('\n');
}

/** Joins blocks with blank lines, leaving out the absent ones. */
export function sections(...blocks: Array<string | false | null | undefined>): string {
  return blocks.filter(Boolean).join('\n\n');
}

/** The last resort for a long body: cuts it at a line, closes what is open and says so. */
export function fitBody(body: string, limitBytes = BODY_LIMIT_BYTES): string {
  if (Buffer.byteLength(body) <= limitBytes) return body;
  const note = '_Cut here: GitHub allows no more text._';
  const kept = Buffer.from(body).toString('utf8', 0, Math.max(0, limitBytes - 400));
  const lines = kept.split('\n');
  if (lines.length > 1) lines.pop();
  return sections([...lines, ...closingLines(lines)].join('\n'), note);
}

function closingLines(lines: readonly string[]): string[] {
  let openFence: string | undefined;
  let openFolds = 0;
  for (const line of lines) {
    const ticks = /^ *`{3,}(?=[^`]*$)/.exec(line)?.[0];
    if (openFence) {
      if (line === openFence) openFence = undefined;
    } else if (ticks) openFence = ticks;
    else if (line.trim() === '<details>') openFolds++;
    else if (line.trim() === '</details>') openFolds--;
  }
  const folds = Array.from({ length: Math.min(openFolds, 5) }, () => '\n</details>');
  return openFence ? [openFence.slice(0, 200), ...folds] : folds;
}

function clean(text: string): string {
  return redact(stripControls(text));
}

function escapeInline(text: string): string {
  // An underscore inside a word never formats, and escaping it would litter identifiers.
  const escaped = text.replace(/[\\`*[\]~$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])/g, '\\$&');
  return defuse(escaped.replace(/&(?=[#\w]+;)/g, '&amp;').replace(/</g, '&lt;'));
}

function escapeBlockStart(line: string): string {
  return line
    .replace(/^(?:#(?=#*(?: |$))|[>+=|-])/, '\\$&')
    .replace(/^(\d+)([.)])(?= |$)/, '$1\\$2');
}

function hideMarkers(text: string): string {
  return text.replace(/<!--(?=\s*graft)/gi, `<!${ZERO_WIDTH_SPACE}--`);
}

function longestTickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}
