import { parseAllDocuments } from 'yaml';
import { essenceOf, withoutStrings } from './tokens.ts';

const READ_BY_LINE = /(?:ignore|[mM]akefile|\.(?:sh|bash|mk|ini|cfg|flake8|npmrc|editorconfig))$/;
const LONG_STRING = /"""[\s\S]*?"""|'''[\s\S]*?'''/g;
const BLOCK_HEADER =
  /^(?:async|class|def|elif|else|except|finally|for|if|try|while|with)\b[^:]*:(?!=)/;
/** A tuple is true whatever it holds. */
const ASSERTED_TUPLE = /^assert\s*\([^()]*,[^()]*\)$/;

/** Whether two versions of a file, without their comments, differ only as a formatter's work does. */
export function meansTheSame(path: string, before: string, after: string): boolean {
  return essenceOf(before) === essenceOf(after) && layoutOf(path, before) === layoutOf(path, after);
}

/** What white space and punctuation say in a language where they carry meaning. */
function layoutOf(path: string, code: string): string {
  if (/\.pyi?$/.test(path)) return pythonBlocks(code).join();
  if (/\.ya?ml$/.test(path)) return yamlValues(code);
  return READ_BY_LINE.test(path) ? code.trim().replace(/\s+/g, gapOf) : '';
}

function gapOf(space: string): string {
  return space.includes('\n') ? '\n' : ' ';
}

function yamlValues(code: string): string {
  try {
    return JSON.stringify(parseAllDocuments(code).map((document) => document.toJS()));
  } catch {
    return code;
  }
}

/** How deep each statement is nested. `if a: b; c` counts as it would on three lines. */
function pythonBlocks(code: string): string[] {
  const indents: number[] = [];
  return logicalLines(code).flatMap((line) => {
    const indent = line.search(/\S/);
    while ((indents.at(-1) ?? -1) >= indent) indents.pop();
    const depth = indents.push(indent);
    const header = BLOCK_HEADER.exec(line.trim())?.[0] ?? '';
    const body = line.trim().slice(header.length).split(';');
    const statements = body
      .map((text) => text.trim())
      .filter(Boolean)
      .map((text) => `${header ? depth + 1 : depth}${ASSERTED_TUPLE.test(text) ? ' tuple' : ''}`);
    return header ? [`${depth}`, ...statements] : statements;
  });
}

/** Each statement on one line. Of what stands in brackets, only the outermost commas are kept. */
function logicalLines(code: string): string[] {
  let depth = 0;
  let text = '';
  for (const character of withoutStrings(code.replace(LONG_STRING, '""'))) {
    if (')]}'.includes(character)) depth = Math.max(0, depth - 1);
    if (depth === 0 || (depth === 1 && character === ',')) text += character;
    if ('([{'.includes(character)) depth++;
  }
  return text
    .replace(/\\\r?\n/g, ' ')
    .split('\n')
    .filter((line) => line.trim() !== '');
}
