import { decodeText, splitLines } from '../core/text.ts';

/** None for a blob that is absent. */
export function linesOf(blob: Buffer | undefined): string[] {
  return blob ? splitLines(decodeText(blob)) : [];
}

/** A line as it is compared: spacing, quote style and a trailing comma are a formatter's business. */
export function keyOf(text: string): string {
  return text.replace(/\s+/g, '').replaceAll("'", '"').replace(/[,;]$/, '');
}

/** Blank lines, brackets and bare keywords are everywhere, so they identify no one's work. */
export function isSubstantial(key: string): boolean {
  return (
    /[\p{L}\p{N}]/u.test(key) && !/^\W*(else|end|endif|try|fi|done|break|return)\W*$/.test(key)
  );
}

/** Words, numbers and single signs. */
export function tokensOf(text: string): string[] {
  return text.replaceAll("'", '"').match(/\d+(?:\.\d+)+|[\p{L}\p{N}_$]+|[^\s,;]/gu) ?? [];
}

export function wordsOf(text: string): string[] {
  return text.match(/[\p{L}\p{N}_$]+/gu) ?? [];
}

/** A set that counts. */
export class Bag {
  readonly #counts = new Map<string, number>();

  constructor(items: Iterable<string> = []) {
    for (const item of items) this.add(item);
  }

  add(item: string): void {
    this.#counts.set(item, this.count(item) + 1);
  }

  count(item: string): number {
    return this.#counts.get(item) ?? 0;
  }

  has(item: string): boolean {
    return this.count(item) > 0;
  }

  /** Removes one, and tells whether there was one. */
  take(item: string): boolean {
    const count = this.count(item);
    if (count > 0) this.#counts.set(item, count - 1);
    return count > 0;
  }
}

/** The items that are left once each of `others` has cancelled one equal to it. */
export function without(items: readonly string[], others: Iterable<string>): string[] {
  const bag = new Bag(others);
  return items.filter((item) => !bag.take(item));
}

/** From 0 for nothing in common to 1 for the same items. */
export function similarity(a: readonly string[], b: readonly string[]): number {
  const shared = a.length - without(a, b).length;
  return shared === 0 ? 0 : (2 * shared) / (a.length + b.length);
}

export function share(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}
