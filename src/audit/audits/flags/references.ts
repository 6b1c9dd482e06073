import { groupBy, unique } from '../../../core/collections.ts';
import { isProse } from '../../../core/file-kinds.ts';
import type { Snapshot } from '../../snapshot.ts';
import { lineFinder } from '../../structured.ts';

export interface Place {
  path: string;
  line: number;
}

export interface Reference extends Place {
  /** In a document or on a line of comment, where nothing reads the flag. */
  inWords: boolean;
}

const COMMENT_LINE = /^[ \t]*(\/\/|# |\/?\*+ )(?!.*\*\/)/;

/** Every line that names a flag, as it is written or as the constant that code would make of it. */
export async function findReferences(
  snapshot: Snapshot,
  paths: readonly string[],
  flags: readonly string[],
): Promise<Map<string, Reference[]>> {
  const references = new Map(flags.map((flag): [string, Reference[]] => [flag, []]));
  const spellings = flags.flatMap((flag) =>
    spellingsOf(flag).map((spelling) => ({ flag, spelling })),
  );
  const byFirstWord = groupBy(spellings, ({ spelling }) => /^[\w-]*/.exec(spelling)?.[0]);
  for await (const [path, text] of snapshot.texts(paths)) {
    const lineAt = lineFinder(text);
    for (const { 0: word, index } of text.matchAll(/[\w-]+/g)) {
      for (const { flag, spelling } of byFirstWord.get(word) ?? []) {
        if (!isUseAt(text, index, spelling, flag)) continue;
        const places = references.get(flag);
        const last = places?.at(-1);
        const line = lineAt(index);
        if (last?.path === path && last.line === line) continue;
        const before = text.slice(text.lastIndexOf('\n', index) + 1, index);
        places?.push({ path, line, inWords: isProse(path) || COMMENT_LINE.test(before) });
      }
    }
  }
  return references;
}

function spellingsOf(flag: string): string[] {
  const words = flag
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z\d]+/);
  const pascal = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  const camel = pascal.charAt(0).toLowerCase() + pascal.slice(1);
  const snake = words.join('_');
  return unique([flag, snake.toUpperCase(), ...(words.length > 1 ? [camel, pascal, snake] : [])]);
}

function isUseAt(text: string, index: number, spelling: string, flag: string): boolean {
  if (!text.startsWith(spelling, index) || /[\w-]/.test(text.charAt(index + spelling.length)))
    return false;
  // A plain word or another spelling may be a mere namesake, unless it is a string or a property.
  const isDistinct = spelling === flag ? !/^[a-z]+$/.test(flag) : /^[A-Z\d]+_/.test(spelling);
  return isDistinct || /["'`.:]/.test(text.charAt(index - 1));
}
