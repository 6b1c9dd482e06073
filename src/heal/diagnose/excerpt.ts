import { redact } from '../../core/redact.ts';
import { truncate } from '../../core/text.ts';
import type { RankedLine } from './rank.ts';

const GAP = '…';
/** Lines are cut to these widths first, and get the rest back if there is room. */
const WIDTH = { telling: 240, other: 130 };
const TELLING_WEIGHT = 6;
/** Below this a line is not worth reading, even where the budget has room for it. */
const LEAST_VALUE = 0.02;

export interface Excerpt {
  text: string;
  /** In the log's order. */
  lines: RankedLine[];
}

/** The most valuable lines that fit, in their order, with a mark wherever some are left out. */
export function chooseExcerpt(lines: readonly RankedLine[], budget: number): Excerpt {
  const ranked = lines
    .filter(({ text, value }) => text !== '' && (value >= LEAST_VALUE || lines.length < 200))
    .sort((a, b) => b.value - a.value);
  const shown = new Map<number, string>();
  // Each line is charged for a line end, which the last does not need.
  let room = budget + 1;
  for (const { index, text, weight } of ranked) {
    if (room < 20 && shown.size > 0) break;
    const width = weight >= TELLING_WEIGHT ? WIDTH.telling : WIDTH.other;
    const cut = truncate(squeeze(text), Math.min(width, budget));
    const neighbours = Number(shown.has(index - 1)) + Number(shown.has(index + 1));
    const marks = shown.size === 0 ? 0 : 1 - neighbours;
    const cost = cut.length + 1 + marks * (GAP.length + 1);
    if (cost > room) continue;
    shown.set(index, cut);
    room -= cost;
  }

  const chosen = ranked.filter(({ index }) => shown.has(index));
  for (const { index, text } of chosen) {
    const { length } = shown.get(index) ?? '';
    const wider = truncate(squeeze(text), length + room);
    shown.set(index, wider);
    room -= wider.length - length;
  }
  chosen.sort((a, b) => a.index - b.index);
  const rows = chosen.flatMap(({ index }, position) =>
    position === 0 || shown.has(index - 1) ? [shown.get(index)] : [GAP, shown.get(index)],
  );
  // Lines that were apart can look like a secret together, and hiding one may lengthen the text.
  return { text: truncate(redact(rows.join('\n')), budget), lines: chosen };
}

/** Shortens rules and padding. Indentation stays, because a caret below a line depends on it. */
function squeeze(text: string): string {
  return text.replace(/([=_.*#─━⎯-])\1{9,}/g, '$1$1$1$1$1').replace(/(?<=[^\s|│]) {4,}/g, '  ');
}
