// These edit Markdown by lines and never print a parsed tree, so what they do not touch stays as is.

export interface Section {
  title: string;
  depth: number;
  /** The heading's line, from 1. */
  line: number;
  /** The section's last line, sub-sections included. */
  endLine: number;
  body: string;
}

export function sectionsOf(text: string): Section[] {
  const lines = text.split('\n');
  const sections: Section[] = [];
  const open: Section[] = [];
  let fenced = false;
  const closeDownTo = (depth: number, endLine: number): void => {
    for (let last = open.at(-1); last && last.depth >= depth; last = open.at(-1)) {
      Object.assign(last, { endLine, body: lines.slice(last.line, endLine).join('\n') });
      open.pop();
    }
  };
  for (const [index, line] of lines.entries()) {
    if (/^\s*(```[^`]*$|~~~)/.test(line)) fenced = !fenced;
    if (fenced) continue;
    // A fold ends the phase headings in it or before it.
    if (/^<\/?details>/.test(line)) closeDownTo(3, index);
    const [, marks, title = ''] = /^(#{1,6})[ \t]+(\S.*)$/.exec(line) ?? [];
    if (!marks) continue;
    closeDownTo(marks.length, index);
    const section = {
      title: title.trim(),
      depth: marks.length,
      line: index + 1,
      endLine: 0,
      body: '',
    };
    sections.push(section);
    open.push(section);
  }
  closeDownTo(1, lines.length);
  return sections;
}

export function findSection(text: string, title: RegExp): Section | undefined {
  return sectionsOf(text).find((section) => title.test(section.title));
}

/** Adds a block at the end of a section, which is created under `heading` if it is absent. */
export function appendToSection(
  text: string,
  title: RegExp,
  heading: string,
  block: string,
): string {
  const section = findSection(text, title);
  if (!section) return `${text.trimEnd()}\n\n${heading}\n\n${block}\n`;
  return insertAfter(text, section.endLine, block);
}

/** Inserts after the last line of text at or before `line`. Lists and tables are continued. */
export function insertAfter(text: string, line: number, block: string): string {
  const lines = text.split('\n');
  const last = lines.slice(0, line).findLastIndex((row) => row.trim() !== '');
  const continues = ['- ', '| '].some(
    (mark) => block.startsWith(mark) && lines[last]?.startsWith(mark.trim()),
  );
  return lines.toSpliced(last + 1, 0, ...(continues ? [block] : ['', block])).join('\n');
}

/** Adds a row to the first table of a section. Cells are chosen by the start of their heading. */
export function appendRow(text: string, title: RegExp, cells: Record<string, string>): string {
  const section = findSection(text, title);
  const rows = section?.body.split('\n') ?? [];
  const first = rows.findIndex((row) => row.startsWith('|'));
  if (!section || first === -1) return text;
  const after = [...rows, ''].findIndex((row, index) => index > first && !row.startsWith('|'));
  const values = cellsOf(rows[first] ?? '').map((heading) => {
    const key = Object.keys(cells).find((name) => heading.toLowerCase().startsWith(name));
    return (cells[key ?? ''] ?? '-').replaceAll('|', '\\|');
  });
  return insertAfter(text, section.line + after, `| ${values.join(' | ')} |`);
}

export function cellsOf(row: string): string[] {
  return row
    .trim()
    .split(/(?<!\\)\|/)
    .slice(1, -1)
    .map((cell) => cell.trim());
}

/** The value of a `**Name**: value` or `**Name:** value` or `Name: value` line. */
export function fieldOf(body: string, name: string): string | undefined {
  return new RegExp(`^(?:\\*\\*)?${name}(?::\\*\\*|\\*\\*:|:)(.*)$`, 'im').exec(body)?.[1]?.trim();
}

export function bulletsOf(body: string): string[] {
  return [...body.matchAll(/^ {0,3}(?:[-*]|\d+\.) +(\S.*)$/gm)].map(([, item = '']) => item.trim());
}

/** A heading with its items, or nothing where there are none. */
export function listSection(heading: string, items: readonly string[]): string | undefined {
  if (items.length === 0) return undefined;
  return `${heading}\n\n${items.map((item) => `- ${item.replace(/\s+/g, ' ')}`).join('\n')}`;
}
