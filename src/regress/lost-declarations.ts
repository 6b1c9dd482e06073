import { uniqueBy } from '../core/collections.ts';
import { addedLines } from '../git/hunks.ts';
import { wordsIn } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { Bag, keyOf } from './lines.ts';
import type { Reversal } from './reversal.ts';
import { readOutlines } from './syntax/files.ts';
import { grammarOf } from './syntax/grammars.ts';
import type { Declaration, Outline } from './syntax/outline.ts';

export interface LostDeclaration extends Declaration {
  /** A line of the same file that would still use it. */
  usedAt: number | undefined;
}

/** The declarations that each reversal's victims made and that would be gone. */
export async function findLostDeclarations(
  { repo, diffs }: Contribution,
  reversals: readonly Reversal[],
): Promise<Map<Reversal, LostDeclaration[]>> {
  const parsable = reversals.filter(({ diff, lost }) => lost.length > 0 && grammarOf(diff.path));
  const lostWords = parsable.flatMap(({ lost }) => wordsIn(lost));
  const outlines = await readOutlines(
    repo,
    parsable.flatMap(({ diff, formerOid }) =>
      [formerOid, diff.oldOid, diff.newOid].map((blob) => ({ path: diff.path, blob })),
    ),
    new Set(lostWords),
  );
  const arrivals = new Set(diffs.flatMap(addedLines).map(({ text }) => keyOf(text)));
  return new Map(
    parsable.map((reversal, index) => {
      const [former, current, next] = outlines.slice(3 * index, 3 * index + 3);
      const unmoved = reversal.lost.filter(({ key }) => !arrivals.has(key));
      const lines = new Set(unmoved.map(({ oldLine }) => oldLine));
      return [reversal, former && current && next ? compare(former, current, next, lines) : []];
    }),
  );
}

function compare(
  former: Outline,
  current: Outline,
  next: Outline,
  lostLines: ReadonlySet<number>,
): LostDeclaration[] {
  const [before, now, after] = [tally(former), tally(current), tally(next)];
  const lost = current.declarations.filter((declaration) => {
    const identity = identityOf(declaration);
    const gainedAndLost =
      now.count(identity) > Math.max(before.count(identity), after.count(identity));
    return gainedAndLost && !declaration.local && lostLines.has(declaration.line);
  });
  const stillDeclared = new Set(next.declarations.map(({ name }) => name));
  return uniqueBy(lost, ({ name }) => name).map((declaration) => {
    const { name, kind } = declaration;
    const traceable = NAMED_BY_CALLERS.includes(kind) && !stillDeclared.has(name);
    const use = next.identifiers.find((other) => traceable && other.name === name && !other.member);
    return { ...declaration, usedAt: use?.line };
  });
}

function tally({ declarations }: Outline): Bag {
  return new Bag(declarations.map(identityOf));
}

/** Kinds that plain identifiers refer to, so that a use without a declaration can be told. */
const NAMED_BY_CALLERS: ReadonlyArray<Declaration['kind']> = [
  'function',
  'type',
  'variable',
  'import',
];

function identityOf({ kind, name }: Declaration): string {
  return `${kind} ${name}`;
}
