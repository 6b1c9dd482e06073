import { stripVTControlCharacters } from 'node:util';
import type { List, PhrasingContent, RootContent, Table } from 'mdast';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import { colours, indent } from '../src/cli/output.ts';
import { stripControls } from '../src/core/text.ts';

/** GitHub's Markdown as text for a terminal, with folded sections opened. */
export function renderMarkdown(markdown: string, width: number): string {
  const tree = fromMarkdown(stripControls(markdown), {
    extensions: [gfm()],
    mdastExtensions: [gfmFromMarkdown()],
  });
  return blocks(tree.children, width).join('\n\n');
}

/** Leaves only the title of each folded section, as GitHub first shows it. */
export function closeFolds(markdown: string): string {
  return markdown.replace(/<details>\s*<summary>(.*?)<\/summary>.*?<\/details>/gs, '▸ $1');
}

function blocks(nodes: readonly RootContent[], width: number): string[] {
  return nodes.map((node) => block(node, width)).filter(Boolean);
}

function block(node: RootContent, width: number): string {
  switch (node.type) {
    case 'heading':
      return wrap(colours.bold(colours.underline(inline(node.children))), width);
    case 'paragraph':
      return wrap(inline(node.children), width);
    case 'list':
      return list(node, width);
    case 'table':
      return table(node, width);
    case 'blockquote':
      return indent(blocks(node.children, width - 2).join('\n'));
    case 'code':
      return indent(node.lang === 'diff' ? colourDiff(node.value) : node.value);
    case 'html':
      return wrap(withoutTags(node.value.replace('<summary>', '▾ ')), width);
    default:
      return '';
  }
}

export function colourDiff(diff: string): string {
  return diff.replace(/^[+-].*/gm, (line) => colours[line.startsWith('+') ? 'green' : 'red'](line));
}

function list({ children, ordered }: List, width: number): string {
  const items = children.map((item, index) => {
    const box = typeof item.checked === 'boolean' && (item.checked ? '[x]' : '[ ]');
    const bullet = `${box || (ordered ? `${index + 1}.` : '•')} `;
    const text = blocks(item.children, width - bullet.length).join('\n');
    return bullet + text.replaceAll('\n', `\n${' '.repeat(bullet.length)}`);
  });
  return items.join('\n');
}

/** Only the last column wraps. */
function table({ children }: Table, width: number): string {
  const rows = children.map((row) => row.children.map((cell) => inline(cell.children)));
  const widthOf = (column: number): number =>
    Math.max(...rows.map((row) => visibleLength(row[column] ?? ''))) + 2;
  const lines = rows.map((row) => {
    const start = row
      .slice(0, -1)
      .map((cell, column) => cell + ' '.repeat(widthOf(column) - visibleLength(cell)))
      .join('');
    const used = visibleLength(start);
    const last = wrap(row.at(-1) ?? '', Math.max(width - used, 20));
    return (start + last.replaceAll('\n', `\n${' '.repeat(used)}`)).trimEnd();
  });
  return lines.map((line, index) => (index === 0 ? colours.dim(line) : line)).join('\n');
}

function inline(nodes: readonly PhrasingContent[]): string {
  return nodes.map(phrase).join('');
}

function phrase(node: PhrasingContent): string {
  if (node.type === 'strong') return colours.bold(inline(node.children));
  if (node.type === 'emphasis') return colours.italic(inline(node.children));
  if (node.type === 'inlineCode') return colours.cyan(node.value);
  if (node.type === 'break') return '\n';
  if (node.type === 'html') return /^<br/.test(node.value) ? '\n' : '';
  if ('children' in node) return inline(node.children);
  return 'value' in node ? node.value.replaceAll('\u200B', '') : '';
}

function withoutTags(html: string): string {
  return html.replace(/<[^>]*>/g, '').trim();
}

export function wrap(text: string, width: number): string {
  return text.replace(/^.+/gm, (paragraph) => {
    const lines: string[] = [];
    for (const word of paragraph.split(' ')) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length > 0 && visibleLength(longer) <= width) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines.join('\n');
  });
}

function visibleLength(text: string): number {
  return stripVTControlCharacters(text).length;
}
