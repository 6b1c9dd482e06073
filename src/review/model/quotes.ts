import { redact } from '../../core/redact.ts';
import { oneLine, splitLines } from '../../core/text.ts';

export interface QuotePlace {
  line: number;
  endLine: number;
  /** The quote is these lines entirely, so a replacement for it is a replacement for them. */
  wholeLines: boolean;
}

/** A model may miscount by a few lines. Further off, it is talking about something else. */
const LINE_TOLERANCE = 3;

/** Where a quote stands in a file, nearest to the line claimed. White space does not count. */
export function locateQuote(
  text: string,
  quote: string,
  near: number,
  tolerance = LINE_TOLERANCE,
): QuotePlace | undefined {
  const wanted = splitLines(quote.trim()).map(oneLine);
  if (!/\w/.test(quote)) return undefined;
  // The model saw the file with its secrets hidden.
  const lines = splitLines(redact(text)).map(oneLine);
  const matchesAt = (index: number): boolean =>
    wanted.every((part, offset) => {
      const line = lines[index + offset];
      if (line === undefined || wanted.length === 1) return line?.includes(part);
      if (offset === 0) return line.endsWith(part);
      return offset === wanted.length - 1 ? line.startsWith(part) : line === part;
    });
  const distance = (index: number): number => Math.abs(index + 1 - near);
  const [index] = [...lines.keys()]
    .filter((candidate) => distance(candidate) <= tolerance && matchesAt(candidate))
    .sort((a, b) => distance(a) - distance(b));
  if (index === undefined) return undefined;
  const wholeLines = wanted.every((part, offset) => lines[index + offset] === part);
  return { line: index + 1, endLine: index + wanted.length, wholeLines };
}

/** For prose, where line breaks fall anywhere. */
export function containsQuote(text: string, quote: string): boolean {
  return /\w/.test(quote) && oneLine(text).includes(oneLine(quote));
}
