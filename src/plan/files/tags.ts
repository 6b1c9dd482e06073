import { lineAt, type Problem } from './frontmatter.ts';

// Plans look like XML and mostly are not: they hold raw code, `&&` and examples of their own tags.

export interface Element {
  tag: string;
  attributes: Map<string, string>;
  line: number;
  /** The text of each child, by tag. */
  children: Map<string, string>;
}

interface Token {
  kind: 'open' | 'close' | 'fence' | 'comment' | 'comment-end';
  tag: string;
  attributes: string;
  start: number;
  end: number;
  line: number;
  /** An opening tag in the middle of a sentence. */
  inProse: boolean;
  /** The index of the token that closes it. */
  closedAt?: number;
}

const TOKEN =
  /^[ \t]*(?<fence>```|~~~)(?=[^`]*$|`+[^`]*$)|`[^`]{1,2000}`|(?<comment><!--|-->)|<(?<slash>\/?)(?<tag>[a-z][\w-]{0,40})(?<attributes>\s(?:"[^"<]{0,500}"|[^<>"]){0,500})?>/gi;
const TASK_TAGS = ['task', 'feature'];
/** Sections that may show a task without holding one. */
const PROSE_SECTIONS = [
  'objective',
  'context',
  'execution_context',
  'interfaces',
  'verification',
  'success_criteria',
  'output',
  'threat_model',
];
const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

export interface Scan {
  tasks: Element[];
  sections: Map<string, string>;
  problems: Problem[];
}

/** Finds the tasks and the sections of a plan's body, which begins at `start`. */
export function scanTags(text: string, start: number): Scan {
  const tokens = pairTokens(tokenise(text, start));
  const scan = walk(text, tokens);
  if (scan.tasks.length > 0) return scan;
  // Some authors put all their tasks in a code block.
  const unfenced = tokens.map((token) =>
    token.kind === 'fence' ? { ...token, closedAt: undefined } : token,
  );
  return walk(text, unfenced);
}

function tokenise(text: string, start: number): Token[] {
  const tokens: Token[] = [];
  let offset = start;
  let line = lineAt(text, start);
  // A task's attributes may run over several lines.
  for (const [row] of text
    .slice(start)
    .matchAll(/[ \t]{0,80}<task\s[^<>]{0,500}>.*\n?|.+\n?|[\s\S]/g)) {
    let structureEnd = row.length - row.trimStart().length;
    for (const { 0: source, index, groups = {} } of row.matchAll(TOKEN)) {
      const kind = kindOf(groups);
      if (!kind) continue;
      const inProse = index > structureEnd && row.slice(structureEnd, index).trim() !== '';
      if (!inProse || kind !== 'open') structureEnd = index + source.length;
      const { tag = groups.fence ?? '', attributes = '' } = groups;
      const place = { start: offset + index, end: offset + index + source.length, line };
      tokens.push({ kind, tag: tag.toLowerCase(), attributes, inProse, ...place });
    }
    offset += row.length;
    line += row.split('\n').length - 1;
  }
  return tokens;
}

function kindOf({
  fence,
  comment,
  slash,
  tag,
}: Partial<Record<string, string>>): Token['kind'] | undefined {
  if (fence) return 'fence';
  if (comment) return comment === '<!--' ? 'comment' : 'comment-end';
  if (!tag) return undefined;
  return slash ? 'close' : 'open';
}

/** Each tag is paired on its own, so one that is never closed disturbs no other. */
function pairTokens(tokens: Token[]): Token[] {
  const stacks = new Map<string, Token[]>();
  for (const [index, token] of tokens.entries()) {
    const stack = stacks.get(token.tag) ?? [];
    stacks.set(token.tag, stack);
    while (
      stack.at(-1)?.kind === 'open' &&
      stack.at(-1)?.inProse &&
      stack.at(-1)?.line !== token.line
    )
      stack.pop();
    const opener = token.kind === 'open' || token.kind === 'comment' ? undefined : stack.pop();
    if (opener) opener.closedAt = index;
    if (token.kind !== 'close' && token.kind !== 'comment-end') stack.push(token);
  }
  return tokens;
}

function walk(text: string, tokens: readonly Token[]): Scan {
  const scan: Scan = { tasks: [], sections: new Map(), problems: [] };
  let inTaskList = false;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    const opens = token.kind === 'open' && !token.inProse;
    if (token.tag === 'tasks') inTaskList = opens;
    if (token.kind === 'comment' || (token.kind === 'fence' && !inTaskList)) {
      index = token.closedAt ?? index;
    } else if (
      token.kind === 'open' &&
      TASK_TAGS.includes(token.tag) &&
      (opens || token.attributes.includes('type='))
    ) {
      index = readTask(text, tokens, index, scan);
    } else if (opens && token.closedAt && PROSE_SECTIONS.includes(token.tag)) {
      scan.sections.set(token.tag, contentOf(text, token, tokens[token.closedAt]));
      index = token.closedAt;
    }
  }
  return scan;
}

/** Returns the index of the task's last token. */
function readTask(text: string, tokens: readonly Token[], first: number, scan: Scan): number {
  const { tag, line, attributes } = tokens[first] as Token;
  const children = new Map<string, string>();
  scan.tasks.push({ tag, line, attributes: readAttributes(attributes), children });
  if (attributes.endsWith('/')) return first;
  let index = first + 1;
  for (; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    if (token.kind === 'close' && token.tag === tag) return index;
    if (token.tag === 'tasks' && token.kind === 'close') break;
    if (token.kind === 'comment') index = token.closedAt ?? index;
    if (token.kind !== 'open') continue;
    if (token.tag === tag && !token.inProse) break;
    if (token.inProse && !token.closedAt) continue;
    const end = token.closedAt ? tokens[token.closedAt] : tokens[index + 1];
    if (!children.has(token.tag)) children.set(token.tag, contentOf(text, token, end));
    index = token.closedAt ?? index;
  }
  scan.problems.push({
    rule: 'unclosed-task',
    line,
    message: `The <${tag}> at line ${line} is never closed.`,
    fix: `End it with </${tag}>.`,
    fatal: true,
  });
  return index - 1;
}

function readAttributes(source: string): Map<string, string> {
  const pairs = source.matchAll(
    /([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|[“”]([^“”]*)[“”]|([^\s/]+))/g,
  );
  return new Map(
    [...pairs].map(([, name = '', ...values]) => [
      name.toLowerCase(),
      unescapeText(values.join('')),
    ]),
  );
}

function contentOf(text: string, open: Token, close: Token | undefined): string {
  const content = text.slice(open.end, close?.start);
  const indent = /^\n+([ \t]+)/.exec(content)?.[1] ?? '';
  return content.replaceAll(`\n${indent}`, '\n').trim();
}

export function unescapeText(text: string): string {
  const content = /^<!\[CDATA\[([\s\S]*)\]\]>$/.exec(text)?.[1];
  return (
    content?.trim() ?? text.replace(/&(lt|gt|amp|quot|apos);/g, (_, name) => ENTITIES[name] ?? '')
  );
}

/** Escapes only what could pass for a tag or an entity, so that commands stay readable. */
export function escapeText(text: string): string {
  return text.replace(/&(?=\w+;)/g, '&amp;').replace(/<(?=[a-z/!])/gi, '&lt;');
}
