import { distance } from 'fastest-levenshtein';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** By the byte-order mark, or else by the zero bytes of leading ASCII text in UTF-16. */
export function detectEncoding(bytes: Uint8Array): Encoding {
  const [a, b, c, d] = bytes;
  if (a === 0xff && b === 0xfe) return 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  if (a && b === 0 && c && d === 0) return 'utf-16le';
  if (a === 0 && b && c === 0 && d) return 'utf-16be';
  return 'utf-8';
}

/** The one way to read a file that a person wrote: any BOM, UTF-8 or UTF-16, any line ending. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}

/** Git's own test: a zero byte near the start. */
export function looksBinary(bytes: Uint8Array): boolean {
  return bytes.subarray(0, 8000).includes(0);
}

/** Lines without their endings; a final newline adds no empty line. */
export function splitLines(text: string): string[] {
  return text === '' ? [] : text.replace(/\r?\n$/, '').split(/\r?\n/);
}

/** At most `limit` characters, ending in an ellipsis where text was cut. */
export function truncate(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return `${text.slice(0, Math.max(0, limit - 1)).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

/** Keeps both ends of long output, where the command and its verdict usually are. */
export function trimMiddle(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const note = `\n[… cut from ${text.length} characters …]\n`;
  const room = limit - note.length;
  if (room <= 0) return truncate(text, limit);
  const head = Math.floor(room / 3);
  return text.slice(0, head) + note + text.slice(head - room);
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}

/** Drops control and direction characters, which could repaint a terminal or disguise text. */
export function stripControls(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069]/gu, '');
}

/** `count(2, 'file')` is `2 files`. */
export function count(number: number, singular: string, plural = `${singular}s`): string {
  return `${number.toLocaleString('en')} ${number === 1 ? singular : plural}`;
}

/** `a, b, c and 4 more` */
export function listSome(items: readonly string[], limit: number): string {
  const shown = items.slice(0, limit).join(', ');
  return items.length > limit ? `${shown} and ${items.length - limit} more` : shown;
}

export function shortSha(sha: string): string {
  return sha.slice(0, 7);
}

/** The candidate that `word` is probably a misspelling of. */
export function closestWord(word: string, candidates: readonly string[]): string | undefined {
  const fold = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  const [best] = candidates
    .map((candidate) => ({ candidate, edits: distance(fold(word), fold(candidate)) }))
    .sort((a, b) => a.edits - b.edits);
  return best && best.edits <= Math.max(2, Math.floor(word.length / 3))
    ? best.candidate
    : undefined;
}

/** A rough count that needs no model: about four characters make a token. */
export function estimateTokens(text: string): number {
  return Math.ceil(text.length / 4);
}
