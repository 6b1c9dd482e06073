import { posix } from 'node:path';
import { unique, uniqueBy } from '../core/collections.ts';
import { findingId } from '../core/finding.ts';
import { type FileDiff, listChanges, readDiff } from '../git/diff.ts';
import { grep } from '../git/grep.ts';
import { addedLines, removedLines } from '../git/hunks.ts';
import { readTexts } from '../git/objects.ts';
import { wordsIn } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { moduleName } from './places.ts';
import { readOutlines } from './syntax/files.ts';
import { grammarOf } from './syntax/grammars.ts';
import type { Declaration } from './syntax/outline.ts';
import type { RegressionFinding } from './types.ts';

/** A name that one side takes out of a file, while the other side starts to use it. */
interface Suspect {
  name: string;
  home: FileDiff;
  user: FileDiff;
  removedBy: 'base' | 'contribution';
}

/** A name that is in more files than this means many things, and none can be tied to one file. */
const MAX_FILES_WITH_NAME = 30;
/** In these languages the files of a folder see each other without an import. */
const PACKAGE_SCOPED = ['go', 'java', 'c-sharp', 'php', 'ruby'];

const UNTRACEABLE: ReadonlyArray<Declaration['kind']> = ['parameter', 'prop'];

/** Each side works alone, but together they use something that is no longer declared. */
export async function findDanglingReferences(
  contribution: Contribution,
): Promise<RegressionFinding[]> {
  const { repo, base, fork, diffs, covers } = contribution;
  const ours = diffs.filter(({ path }) => grammarOf(path));
  if (fork === base || ours.length === 0) return [];
  const theirs = (await readDiff(repo, fork, base, { context: 0 })).filter(
    ({ path }) => grammarOf(path) && covers(path),
  );
  const suspects = await keepRelated(contribution, [
    ...suspectsOf(ours, theirs, 'contribution'),
    ...suspectsOf(theirs, ours, 'base'),
  ]);
  const findings: RegressionFinding[] = [];
  for (const [suspect, declaration] of await keepUndeclared(contribution, suspects)) {
    const line = await danglingLine(contribution, suspect, declaration);
    if (line !== undefined) findings.push(findingOf(suspect, declaration, line));
  }
  return uniqueBy(findings, ({ id }) => id);
}

function suspectsOf(
  removers: readonly FileDiff[],
  users: readonly FileDiff[],
  removedBy: Suspect['removedBy'],
): Suspect[] {
  const uses = users.map((user) => ({ user, words: new Set(wordsIn(addedLines(user))) }));
  return removers.flatMap((home) => {
    const kept = new Set(wordsIn(addedLines(home)));
    const gone = unique(wordsIn(removedLines(home))).filter((word) => !kept.has(word));
    return uses
      .filter(({ user }) => grammarOf(user.path)?.family === grammarOf(home.path)?.family)
      .flatMap(({ user, words }) =>
        gone.filter((name) => words.has(name)).map((name) => ({ name, home, user, removedBy })),
      );
  });
}

/** The suspects whose two files are one, or neighbours, or of which the user mentions the other. */
async function keepRelated(
  { repo, tree }: Contribution,
  suspects: readonly Suspect[],
): Promise<Suspect[]> {
  const texts = await readTexts(repo, tree, unique(suspects.map(({ user }) => user.path)));
  return suspects.filter(({ home, user }) => {
    const sameFolder = posix.dirname(user.path) === posix.dirname(home.oldPath);
    const neighbours = sameFolder && PACKAGE_SCOPED.includes(grammarOf(home.path)?.family ?? '');
    return (
      user.path === home.path ||
      neighbours ||
      texts.get(user.path)?.includes(moduleName(home.oldPath))
    );
  });
}

/** The suspects whose name was a declaration of its file, and is none once the sides are merged. */
async function keepUndeclared(
  { repo, base, tree }: Contribution,
  suspects: readonly Suspect[],
): Promise<Array<[Suspect, Declaration]>> {
  const homes = unique(suspects.map(({ home }) => home));
  const paths = homes.map(({ path }) => path);
  const changed = paths.length === 0 ? [] : await listChanges(repo, base, tree, paths);
  const outlines = await readOutlines(
    repo,
    homes.flatMap(({ path, oldOid, newOid }) => {
      const landing = changed.find((change) => change.path === path) ?? { newOid };
      return [oldOid, landing.newOid].map((blob) => ({ path, blob }));
    }),
  );
  return suspects.flatMap((suspect): Array<[Suspect, Declaration]> => {
    const index = homes.indexOf(suspect.home);
    const [before, after] = outlines
      .slice(2 * index, 2 * index + 2)
      .map((outline) => outline?.declarations.filter(({ name }) => name === suspect.name));
    const declaration = before?.find(({ kind, local }) => !local && !UNTRACEABLE.includes(kind));
    if (!declaration || after?.length !== 0) return [];
    const inReach = suspect.user.path === suspect.home.path || declaration.kind !== 'import';
    return inReach ? [[suspect, declaration]] : [];
  });
}

/** Where the merged tree uses the name, if nothing else can be what it means. */
async function danglingLine(
  { repo, tree }: Contribution,
  { name, home, user }: Suspect,
  { kind }: Declaration,
): Promise<number | undefined> {
  const sameFile = user.path === home.path;
  const family = grammarOf(home.path)?.family ?? '';
  const matches = await grep(repo, tree, [name], {
    wholeWords: true,
    paths: kind === 'import' ? [`:(literal)${user.path}`] : [],
  });
  const files = unique(matches.map(({ path }) => path)).filter(
    (path) => grammarOf(path)?.family === family,
  );
  if (files.length > MAX_FILES_WITH_NAME) return undefined;
  const sources = files.map((path) => ({ path, blob: `${tree}:${path}` }));
  const outlines = await readOutlines(repo, sources, new Set([name]));
  const declaredElsewhere = outlines.some((outline, index) =>
    outline?.declarations.some(
      (other) =>
        other.name === name &&
        !['import', 'export'].includes(other.kind) &&
        (files[index] === user.path || !(other.local || UNTRACEABLE.includes(other.kind))),
    ),
  );
  if (declaredElsewhere) return undefined;

  const fresh = new Set(addedLines(user).map(({ text }) => text.trim()));
  const lines = matches.filter(({ path, text }) => path === user.path && fresh.has(text.trim()));
  const isMemberKind = kind === 'method' || kind === 'field';
  return outlines[files.indexOf(user.path)]?.identifiers.find(
    (use) =>
      lines.some(({ line }) => line === use.line) && (!use.member || isMemberKind || !sameFile),
  )?.line;
}

function findingOf(
  { name, home, user, removedBy }: Suspect,
  { kind, line: declaredAt }: Declaration,
  line: number,
): RegressionFinding {
  const [remover, other] =
    removedBy === 'base' ? ['The base', 'this contribution'] : ['This contribution', 'the base'];
  return {
    id: findingId('dangling-reference', user.path, name),
    rule: 'dangling-reference',
    // Without types, a member may belong to anything.
    severity: kind === 'method' || kind === 'field' ? 'should' : 'must',
    message: `\`${name}\` is used here, but once both sides are merged nothing declares it.`,
    path: user.path,
    line,
    fix: `Update the use, or put the ${kind} back.`,
    undoes: [],
    victims: [],
    lost: removedLines(home)
      .filter(({ oldLine }) => oldLine === declaredAt)
      .map(({ text }) => text),
    revived: [],
    evidence: [
      `${remover} removes the ${kind} \`${name}\` from \`${home.oldPath}\`.`,
      `Meanwhile ${other} added this use of it, in lines that do not conflict.`,
    ],
  };
}
