import { redact } from '../../core/redact.ts';
import { stripControls } from '../../core/text.ts';
import type { Line } from './types.ts';

const LONGEST_LINE = 2000;
const MOST_LINES = 200_000;
/** A stamp, after the job and step that `gh run view --log` puts in front of it. */
const STAMP = /^(?:[^\t]{0,300}\t[^\t]{0,300}\t)?\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z ?/;
/** Colour codes come as ESC, and as the text that stands for it. */
const ESCAPES =
  /(?:\p{Cc}(?<![\t\n\r])|\^\[)(?:\[[0-?]{0,40}[@-~]|\([A-Z0-9]|\]\P{Cc}{0,500}\p{Cc}(?<!\n)\\?)|\uFEFF/gu;
const TAG = /^##\[([a-z-]+)[^\]]{0,200}\]|^\[(command)\]/;
const FOLD_MARK = /^(?:travis_(?:time|fold)|section_(?:start|end)):\S*$/;

/** The lines that show something, with secrets hidden. */
export function linesOf(blocks: readonly string[]): Line[] {
  const shown = blocks.flatMap((block) =>
    block
      .replace(ESCAPES, '')
      .replaceAll('\u00A0', ' ')
      .split('\n')
      .map(visiblePart)
      .filter(Boolean),
  );
  // Together, because a private key spans lines.
  const texts = redact(stripControls(shown.slice(-MOST_LINES).join('\n'))).split('\n');
  return texts.flatMap((text): Line[] => {
    const tag = TAG.exec(text);
    if (tag) return [{ text: text.slice(tag[0].length), tag: tag[1] ?? tag[2] }];
    return text.trim() === '' || FOLD_MARK.test(text) ? [] : [{ text }];
  });
}

/** What a terminal would be left showing: a carriage return paints over what came before it. */
function visiblePart(raw: string): string {
  const line = raw.replace(STAMP, '').trimEnd();
  const start = line.lastIndexOf('\r') + 1;
  return line.slice(start, start + LONGEST_LINE);
}

/** The same for lines that differ only in their numbers, ids and spacing. */
export function shapeOf(text: string): string {
  return text.slice(0, 200).replace(/[\da-f]{7,}|[\d\s]+/g, '');
}
