import { posix } from 'node:path';
import { groupBy } from '../../core/collections.ts';
import { isCode, isGeneratedPath, isLockFile, isProse, isTest } from '../../core/file-kinds.ts';
import { isOwn, isSample } from '../file-kinds.ts';
import type { Snapshot } from '../snapshot.ts';
import { type Observation, observe } from '../types.ts';
import { declarationAt, reachOf, type Word, wordsIn } from './declarations.ts';
import { type Mention, mentionsIn } from './mentions.ts';
import { when } from './past.ts';
import type { Scope } from './scope.ts';

const NO_CODE =
  /\.(png|jpe?g|gif|webp|avif|ico|svg|woff2?|ttf|otf|pdf|zip|gz|tgz|wasm|mp[34]|map|snap)$/i;

const OFFERED =
  /^(export (default )?(async )?(function\*?|class)|(async )?def|class|pub fn|func) +$/;

const keyOf = ({ name, owner, receiver }: Omit<Mention, 'path' | 'line'>): string => {
  if (owner !== undefined) return `${owner}(${name})`;
  return receiver === undefined ? name : `${receiver}.${name}`;
};

const isProduct = (path: string): boolean =>
  isCode(path) && isOwn(path) && !isTest(path) && !isSample(path) && !isGeneratedPath(path);

/** Names that the code once declared and that occur nowhere in it now. */
export async function findRemovedSymbols({
  snapshot,
  past,
  documents,
}: Scope): Promise<Observation[]> {
  const absent = await absentFrom(snapshot, documents.flatMap(mentionsIn));
  if (absent.length === 0) return [];
  const names = new Set(absent.map(({ name, owner }) => owner ?? name));
  const plain = groupBy(
    absent.filter(({ receiver }) => receiver !== undefined),
    ({ name }) => name,
  );
  const removed = await past.lastHolding(isProduct, (text, path) =>
    wordsIn(text, names).flatMap((word) => {
      const parameters = declarationAt(text, word);
      if (!parameters) return [];
      const meant = plain.get(word.name)?.filter((mention) => isMeant(mention, word, text, path));
      return [
        word.name,
        ...parameters.map((name) => keyOf({ name, owner: word.name })),
        ...(meant ?? []).map(keyOf),
      ];
    }),
  );
  // Of two mentions of one name, the first is kept.
  absent.sort((a, b) => Number(a.receiver !== undefined) - Number(b.receiver !== undefined));
  return absent.flatMap((mention) => {
    const { path, line, name, owner } = mention;
    const last = removed.get(keyOf(mention));
    if (!last) return [];
    const subject = owner ? `The parameter \`${name}\` of \`${owner}\`` : `\`${name}\``;
    return observe(keyOf({ name, owner }), {
      rule: owner ? 'removed-parameter' : 'removed-symbol',
      severity: mention.receiver === '' ? 'consider' : 'should',
      message: `${subject} was removed from \`${last.path}\` ${when(last)}.`,
      path,
      line,
      fix: 'Describe what the code has now.',
      commit: last.commit,
      remedy: { kind: 'model' },
    });
  });
}

/** A plain word means a declaration that was exported, or whose file knows what it is called on. */
function isMeant({ receiver }: Mention, { index }: Word, text: string, path: string): boolean {
  if (!receiver) return OFFERED.test(text.slice(text.lastIndexOf('\n', index) + 1, index));
  const owners = [...text.matchAll(/\b(?:class|struct|interface|impl|module) +(\w+)/g)];
  return [posix.parse(path).name, ...owners.map(([, owner = '']) => owner)].some((owner) =>
    owner.toLowerCase().endsWith(receiver.toLowerCase()),
  );
}

/** One pass over the code, whatever the number of documents. */
async function absentFrom(snapshot: Snapshot, mentions: readonly Mention[]): Promise<Mention[]> {
  if (mentions.length === 0) return [];
  const unseen = new Set(mentions.flatMap(({ name, owner }) => (owner ? [] : [name])));
  const byOwner = groupBy(
    mentions.filter(({ owner }) => owner),
    ({ owner }) => owner,
  );
  const claimed = new Set(mentions.flatMap(({ name, owner }) => (owner ? [name] : [])));
  const declared = new Set<string | undefined>();
  const accepted = new Set<Mention>();
  const wanted = { has: (name: string): boolean => unseen.has(name) || byOwner.has(name) };
  const paths = snapshot.paths.filter(
    (path) => !isProse(path) && !isLockFile(path) && !NO_CODE.test(path),
  );

  for await (const [path, text] of snapshot.texts(paths)) {
    const mayDeclare = isProduct(path);
    const used = new Map<string, Set<string>>();
    for (const word of wordsIn(text, wanted)) {
      unseen.delete(word.name);
      const claims = mayDeclare ? byOwner.get(word.name) : undefined;
      const parameters = claims && declarationAt(text, word);
      if (!claims || !parameters) continue;
      declared.add(word.name);
      const takesAnything = parameters.includes('**') || parameters.includes('...');
      const reach = reachOf(text, word);
      const names = used.get(reach) ?? new Set(wordsIn(reach, claimed).map(({ name }) => name));
      used.set(reach, names);
      for (const claim of claims) if (takesAnything || names.has(claim.name)) accepted.add(claim);
    }
  }
  return mentions.filter((mention) =>
    mention.owner
      ? declared.has(mention.owner) && !accepted.has(mention)
      : unseen.has(mention.name),
  );
}
