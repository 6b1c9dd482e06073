import { type Block, blocksOf, counted, type Line } from './blocks.ts';
import { keyOf } from './lines.ts';
import type { Reversal } from './reversal.ts';
import type { Trail } from './trails.ts';

const INDENTATION_MATTERS = /\.(pyi?|ya?ml)$/;
const STRINGS = /"[^"]*"|'[^']*'/g;

/** The base's lines from `start` on give way to others. */
interface Edit {
  start: number;
  out: Line[];
  into: Line[];
}

/**
 * A fix may only reorder lines, indent them, add a bare `return` or a space in a string. No word
 * identifies it, so it counts as undone only if the file's latest commit is taken back exactly.
 */
export function findUndoneFlow(
  { diff, steps: [step] }: Trail,
  allSites: readonly Block[],
): Reversal | undefined {
  const blocks = blocksOf(step?.hunks ?? []);
  const [block] = blocks;
  const sites = allSites.filter((site) => isWordless(site) && !isBlank(site));
  if (!step || !block || sites.length === 0 || !blocks.every(isWordless)) return undefined;

  const back = blocks.map((one) => ({ start: one.newStart, out: one.added, into: one.removed }));
  const forth = sites.map((one) => ({ start: one.oldStart, out: one.removed, into: one.added }));
  const textAfter = editorOf([...back, ...forth], INDENTATION_MATTERS.test(diff.path));
  const former = textAfter(back);
  if (former === textAfter([]) || former !== textAfter(forth)) return undefined;

  const lost = sites.flatMap(({ removed }) => removed);
  const revived = sites.flatMap(({ added }) => added);
  const kind = revived.length === 0 ? 'dropped' : lost.length === 0 ? 'revived' : 'swapped';
  return {
    rule: kind === 'dropped' ? 'addition-dropped' : 'change-undone',
    diff,
    victims: [step.commit],
    lost,
    revived,
    pieces: [{ kind, block, sites, lost, revived }],
    formerOid: step.change.oldOid,
    coverage: 1,
    purity: 1,
  };
}

function isWordless({ removed, added }: Block): boolean {
  return counted([...removed, ...added]).length === 0;
}

function isBlank({ removed, added }: Block): boolean {
  return [...removed, ...added].every(({ key }) => key === '');
}

/** Gives the base's text, without formatting, after some edits. Untouched lines are numbers. */
function editorOf(all: readonly Edit[], indented: boolean): (edits: readonly Edit[]) => string {
  const codeOf = ({ text, key }: Line): string => {
    const code = keyOf(text.replace(STRINGS, (string) => string.replace(/\s/g, '\u2423')));
    return indented && key !== '' ? `\n${text.search(/\S/)}:${code}` : code;
  };
  const end = all.reduce((last, { start, out }) => Math.max(last, start + out.length), 0);
  const base = Array.from({ length: end + 1 }, (_, number) => `\0${number}\0`);
  for (const { start, out } of all) {
    for (const [index, line] of out.entries()) base[start + index] = codeOf(line);
  }
  return (edits) => {
    const lines = [...base];
    for (const { start, out } of edits) lines.fill('', start, start + out.length);
    for (const { start, into } of edits) lines[start] = into.map(codeOf).join('') + lines[start];
    return lines.join('');
  };
}
