import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeText } from '../core/text.ts';

/** The text of a file in a checkout, committed or not. Undefined where there is none to read. */
export type ReadText = (path: string) => Promise<string | undefined>;

export function readerOf(folder: string): ReadText {
  return (path) => readFile(join(folder, path)).then(decodeText, () => undefined);
}
