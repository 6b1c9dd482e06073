import { groupBy, lazy } from '../../core/collections.ts';
import { isCode, isGeneratedPath, isLockFile, isProse, isTest } from '../../core/file-kinds.ts';
import { isOwn, isSample } from '../file-kinds.ts';
import type { Snapshot } from '../snapshot.ts';
import { type Observation, observe } from '../types.ts';
import { declarationAt, wordsIn } from './declarations.ts';
import { type Mention, mentionsIn } from './mentions.ts';
import { when } from './past.ts';
import type { Scope } from './scope.ts';

const NO_CODE =
  /\.(png|jpe?g|gif|webp|avif|ico|svg|woff2?|ttf|otf|pdf|zip|gz|tgz|wasm|mp[34]|map|snap)$/i;

const keyOf = ({ name, owner }: Pick<Mention, 'name' | 'owner'>): string =>
  owner === undefined ? name : `${owner}(${name})`;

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
  const removed = await past.lastHolding(isProduct, (text) =>
    wordsIn(text, names).flatMap((word) => {
      const parameters = declarationAt(text, word);
      return parameters
        ? [word.name, ...parameters.map((name) => keyOf({ name, owner: word.name }))]
        : [];
    }),
  );
  return absent.flatMap((mention) => {
    const { path, line, name, owner } = mention;
    const last = removed.get(keyOf(mention));
    if (!last) return [];
    const subject = owner ? `The parameter \`${name}\` of \`${owner}\`` : `\`${name}\``;
    return observe(keyOf(mention), {
      rule: owner ? 'removed-parameter' : 'removed-symbol',
      severity: 'should',
      message: `${subject} was removed from \`${last.path}\` ${when(last)}.`,
      path,
      line,
      fix: 'Describe what the code has now.',
      commit: last.commit,
      remedy: { kind: 'model' },
    });
  });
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
    const used = lazy(() => new Set(wordsIn(text, claimed).map(({ name }) => name)));
    for (const word of wordsIn(text, wanted)) {
      unseen.delete(word.name);
      const claims = mayDeclare ? byOwner.get(word.name) : undefined;
      const parameters = claims && declarationAt(text, word);
      if (!claims || !parameters) continue;
      declared.add(word.name);
      const takesAnything = parameters.includes('**') || parameters.includes('...');
      // It may have become a field of an options object, so any use in the function's file counts.
      for (const claim of claims) if (takesAnything || used().has(claim.name)) accepted.add(claim);
    }
  }
  return mentions.filter((mention) =>
    mention.owner
      ? declared.has(mention.owner) && !accepted.has(mention)
      : unseen.has(mention.name),
  );
}
