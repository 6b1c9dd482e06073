import { groupBy, unique } from '../../../core/collections.ts';
import type { Snapshot } from '../../snapshot.ts';
import { lineFinder } from '../../structured.ts';

export interface Place {
  path: string;
  line: number;
}

/** Every line that names a flag, as it is written or as the constant that code would make of it. */
export async function findReferences(
  snapshot: Snapshot,
  paths: readonly string[],
  flags: readonly string[],
): Promise<Map<string, Place[]>> {
  const references = new Map(flags.map((flag): [string, Place[]] => [flag, []]));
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
        if (last?.path !== path || last.line !== line) places?.push({ path, line });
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
