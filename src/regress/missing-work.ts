import { type FileDiff, readDiff } from '../git/diff.ts';
import { listFiles, readBlobs } from '../git/objects.ts';
import { type Block, blocksOf, counted, keysOf, textsOf, wordsIn } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { combineEdits } from './line-edits.ts';
import { Bag, isSubstantial, keyOf, linesOf, share, without, wordsOf } from './lines.ts';
import type { Entry, LineEdits, RegressionFinding, Repair } from './types.ts';

/** One file of some work that is not on the base, such as a pick's source. */
export interface WorkedFile {
  diff: FileDiff;
  blocks: Block[];
  /** The file's lines, as keys, once the work was done. */
  result: string[];
}

/** A file as it stands in some tree. */
export interface Version {
  entry: Entry | undefined;
  keys: string[];
  lines: Bag;
  words: Bag;
}

/** A block counts as there, perhaps adapted, once this share of it is. */
const PRESENT = 0.5;
const MAX_CONTEXT = 8;

export async function readWork(
  { repo, covers, gaps }: Contribution,
  from: string,
  to: string,
): Promise<WorkedFile[]> {
  const diffs = (await readDiff(repo, from, to, { context: 0 })).filter(({ path }) => covers(path));
  for (const { path, unread } of diffs) if (unread === 'missing') gaps.add(path, 'missing-version');
  const readable = diffs.filter(({ hunks }) => hunks.length > 0);
  const blobs = await readBlobs(
    repo,
    readable.map(({ newOid = '-' }) => newOid),
  );
  return readable.map((diff, index) => ({
    diff,
    blocks: blocksOf(diff.hunks),
    result: linesOf(blobs[index]).map(keyOf),
  }));
}

/** The files of some work as a commit or tree has them, in the same order. */
export async function readVersions(
  { repo }: Contribution,
  revision: string,
  files: readonly WorkedFile[],
): Promise<Version[]> {
  if (files.length === 0) return [];
  const paths = files.map(({ diff }) => diff.path);
  const [entries, blobs] = await Promise.all([
    listFiles(repo, revision, paths),
    readBlobs(
      repo,
      paths.map((path) => `${revision}:${path}`),
    ),
  ]);
  const entryOf = new Map(entries.map(({ path, oid, mode }) => [path, { oid, mode }]));
  return paths.map((path, index) => {
    const texts = linesOf(blobs[index]);
    const keys = texts.map(keyOf);
    return {
      entry: entryOf.get(path),
      keys,
      lines: new Bag(keys),
      words: new Bag(texts.flatMap(wordsOf)),
    };
  });
}

/** Whether a version lacks a block of the work, both as it was written and in any adapted form. */
export function lacks(version: Version, block: Block, { result }: WorkedFile): boolean {
  const [added, removed] = [counted(block.added), counted(block.removed)];
  const wanted = new Bag(result);
  const missing = keysOf(added).filter((key) => version.lines.count(key) < wanted.count(key));
  const lingering = keysOf(removed).filter((key) => version.lines.count(key) > wanted.count(key));
  if (added.length === 0) return share(lingering.length, removed.length) > PRESENT;
  if (share(missing.length, added.length) <= PRESENT) return false;
  if (share(lingering.length, removed.length) > PRESENT) return true;
  // An adapted block keeps the words that only it brought into the file.
  const own = without(wordsIn(added), wordsIn(removed));
  const rest = without(result, keysOf(added)).join('\n');
  const telling = own.filter((word) => !rest.includes(word));
  const kept = telling.filter((word) => version.words.has(word));
  return share(kept.length, telling.length) <= PRESENT;
}

/** The parts of a finding that tell which blocks are missing from what would land. */
export function describeMissing(
  file: WorkedFile,
  blocks: readonly Block[],
  landing: Version,
): Pick<RegressionFinding, 'path' | 'lost' | 'revived' | 'repair'> {
  return {
    path: file.diff.path,
    lost: textsOf(counted(blocks.flatMap(({ added }) => added))),
    revived: textsOf(counted(blocks.flatMap(({ removed }) => removed))),
    repair: replay(file, blocks, landing),
  };
}

/** The blocks that are missing from what would land, leaving aside those that moved to another file. */
export function missingBlocks(
  { diffs }: Contribution,
  file: WorkedFile,
  landing: Version,
): Block[] {
  const missing = file.blocks.filter((block) => lacks(landing, block, file));
  if (missing.length === 0) return [];
  const others = diffs.filter(({ path }) => path !== file.diff.path);
  const lines = others.flatMap(({ hunks }) => hunks.flatMap((hunk) => hunk.lines));
  const elsewhere = new Set(lines.map(({ kind, text }) => kind + keyOf(text)));
  return missing.filter(({ added, removed }) => {
    const own = counted([...added, ...removed]);
    return (
      share(own.filter(({ kind, key }) => elsewhere.has(kind + key)).length, own.length) <= PRESENT
    );
  });
}

function replay(file: WorkedFile, blocks: readonly Block[], landing: Version): Repair | undefined {
  const { status, newOid, newMode } = file.diff;
  if (!landing.entry) {
    const added = status === 'added' && newOid;
    return added
      ? { kind: 'entry', from: undefined, to: { oid: added, mode: newMode } }
      : undefined;
  }
  if (status === 'deleted') return { kind: 'entry', from: landing.entry, to: undefined };
  const parts = blocks.map((block) => placeBlock(block, file.result, landing.keys));
  const placed = parts.every((part) => part !== undefined);
  return placed ? { kind: 'lines', from: landing.entry, edits: combineEdits(parts) } : undefined;
}

/** Applies a block where the lines that it replaces, with those above them, occur exactly once. */
function placeBlock(block: Block, result: string[], target: string[]): LineEdits | undefined {
  const above = result.slice(0, block.newStart - 1);
  const startsOf = (pattern: string[]): number[] =>
    [...target.keys()].filter((at) => pattern.every((key, step) => target[at + step] === key));
  for (let reach = 0; reach <= Math.min(above.length, MAX_CONTEXT); reach++) {
    const pattern = [...above.slice(above.length - reach), ...keysOf(block.removed)];
    if (above.length > 0 && !pattern.some(isSubstantial)) continue;
    const [start, ...others] = pattern.length === 0 ? [0] : startsOf(pattern);
    if (start === undefined) return undefined;
    if (others.length > 0) continue;
    const before = start + reach + 1;
    return {
      drop: block.removed.map((_, step) => before + step),
      insert: block.added.map(({ newLine, text }) => ({ before, order: newLine, text })),
    };
  }
  return undefined;
}
