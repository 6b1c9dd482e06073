import { chunk, unique } from '../core/collections.ts';
import { looksBinary } from '../core/text.ts';
import { type Hunk, parseHunks } from './hunks.ts';
import { blobSizes, MODES, readBlobs } from './objects.ts';
import type { Repository } from './repository.ts';

export interface FileChange {
  /** The new path; for a deleted file, the old one. */
  path: string;
  oldPath: string;
  status: 'added' | 'modified' | 'deleted' | 'renamed';
  oldMode: string;
  newMode: string;
  /** Undefined on the side where the file does not exist. */
  oldOid: string | undefined;
  newOid: string | undefined;
}

export interface FileDiff extends FileChange {
  hunks: Hunk[];
  /** Why there are no hunks although the content changed. */
  unread?: 'binary' | 'missing' | 'too-large';
}

export interface DiffOptions {
  /** Lines around each change. The default of 3 gives the hunks that GitHub shows. */
  context?: number;
  renames?: boolean;
  /** Literal paths to keep to. */
  paths?: readonly string[];
  maxFileBytes?: number;
  maxBytes?: number;
}

const MAX_FILE_BYTES = 2 * 1024 * 1024;
const FILES_SNIFFED_AT_ONCE = 40;
const DIFF_TREE = ['diff-tree', '-r', '-z', '--raw', '--no-abbrev', '--ignore-submodules=none'];
const PATCH = ['--patch', '--no-ext-diff', '--no-textconv'];
const STATUSES: Record<string, FileChange['status']> = { A: 'added', D: 'deleted', R: 'renamed' };

/** The files that differ between two commits or trees. Reads no blob, so it finds no renames. */
export async function listChanges(
  repo: Repository,
  from: string,
  to: string,
  paths: readonly string[] = [],
): Promise<FileChange[]> {
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  const output = await repo.text([...DIFF_TREE, '--no-renames', from, to, '--', ...pathspecs]);
  return parseRawChanges(output).changes;
}

/** The files that moved, changed or not. None if a missing blob keeps git from comparing them. */
export async function listRenames(
  repo: Repository,
  from: string,
  to: string,
): Promise<FileChange[]> {
  const output = await repo.tryText([...DIFF_TREE, '--find-renames', '--diff-filter=R', from, to]);
  return parseRawChanges(output ?? '').changes;
}

/** Every changed file with its hunks. A file that cannot be read is listed with the reason. */
export async function readDiff(
  repo: Repository,
  from: string,
  to: string,
  options: DiffOptions = {},
): Promise<FileDiff[]> {
  const { paths = [], maxFileBytes = MAX_FILE_BYTES } = options;
  const changes = await listChanges(repo, from, to, paths);
  const unreadable = await findUnreadable(repo, changes, maxFileBytes);
  const diffs = await readPatches(repo, [from, to], options, unreadable);
  // Git obeys `info/attributes` whatever it is told, and that file can call any text binary.
  const suspects = diffs.filter(({ unread }) => unread === 'binary');
  const binaries = await trulyBinary(repo, suspects);
  if (binaries.length === suspects.length) return [...diffs, ...unreadable];
  const unread = [...binaries, ...unreadable];
  return [...(await readPatches(repo, ['--text', from, to], options, unread)), ...unread];
}

async function readPatches(
  repo: Repository,
  comparison: readonly string[],
  { context = 3, renames = true, paths = [], maxBytes }: DiffOptions,
  leftOut: readonly FileChange[],
): Promise<FileDiff[]> {
  const output = await repo.text(
    [
      ...DIFF_TREE,
      ...PATCH,
      `--unified=${context}`,
      renames ? '--find-renames' : '--no-renames',
      ...comparison,
      '--',
      ...paths.map((path) => `:(literal)${path}`),
      ...unique(leftOut.flatMap(({ path, oldPath }) => [path, oldPath])).map(
        (path) => `:(exclude,literal)${path}`,
      ),
    ],
    { maxBytes },
  );
  const { changes, rest } = parseRawChanges(output);
  const patches = splitPatches(rest);
  return changes.map((change, index): FileDiff => {
    const patch = patches[index] ?? '';
    const hunks = parseHunks(patch);
    const binary = hunks.length === 0 && /^Binary files .* differ$/m.test(patch);
    return binary ? { ...change, hunks, unread: 'binary' } : { ...change, hunks };
  });
}

async function trulyBinary(repo: Repository, suspects: readonly FileDiff[]): Promise<FileDiff[]> {
  const binaries: FileDiff[] = [];
  for (const batch of chunk(suspects, FILES_SNIFFED_AT_ONCE)) {
    const blobs = await readBlobs(
      repo,
      batch.flatMap(({ oldOid = '', newOid = '' }) => [oldOid, newOid]),
    );
    const isBinary = (index: number): boolean =>
      blobs.slice(2 * index, 2 * index + 2).some((blob) => blob && looksBinary(blob));
    binaries.push(...batch.filter((_, index) => isBinary(index)));
  }
  return binaries;
}

/** Reads the `--raw -z` records at the start of git's output, whose paths are never quoted. */
export function parseRawChanges(output: string): { changes: FileChange[]; rest: string } {
  const changes: FileChange[] = [];
  let position = 0;
  const nextField = (): string => {
    const end = output.indexOf('\0', position);
    const field = output.slice(position, end === -1 ? undefined : end);
    position += field.length + 1;
    return field;
  };
  const oidOrNone = (oid = ''): string | undefined => (/^0*$/.test(oid) ? undefined : oid);
  while (output[position] === ':') {
    const [oldMode = '', newMode = '', oldOid, newOid, letters = ''] = nextField()
      .slice(1)
      .split(' ');
    const status = STATUSES[letters.charAt(0)] ?? 'modified';
    const oldPath = nextField();
    const path = status === 'renamed' ? nextField() : oldPath;
    const oids = { oldOid: oidOrNone(oldOid), newOid: oidOrNone(newOid) };
    changes.push({ path, oldPath, status, oldMode, newMode, ...oids });
  }
  return { changes, rest: output.slice(position).replace(/^\0/, '') };
}

/** One patch a file, in the order of the raw records. */
function splitPatches(text: string): string[] {
  const patches: string[] = [];
  let previousHeader: string | undefined;
  for (const patch of text.split(/(?<=\n)(?=diff --git )/)) {
    const header = patch.slice(0, patch.indexOf('\n'));
    // A file that becomes a link is printed as a deletion and an addition under the same header.
    patches.push(header === previousHeader ? patches.pop() + patch : patch);
    previousHeader = header;
  }
  return patches;
}

async function findUnreadable(
  repo: Repository,
  changes: readonly FileChange[],
  maxFileBytes: number,
): Promise<FileDiff[]> {
  const blobsOf = ({ oldOid, oldMode, newOid, newMode }: FileChange): string[] => [
    ...(oldOid && oldMode !== MODES.submodule ? [oldOid] : []),
    ...(newOid && newMode !== MODES.submodule ? [newOid] : []),
  ];
  const oids = changes.flatMap(blobsOf);
  const sizes = await blobSizes(repo, oids);
  const sizeOf = new Map(oids.map((oid, index) => [oid, sizes[index]]));
  return changes.flatMap((change): FileDiff[] => {
    const own = blobsOf(change).map((oid) => sizeOf.get(oid));
    if (own.includes(undefined)) return [{ ...change, hunks: [], unread: 'missing' }];
    const tooLarge = own.some((size = 0) => size > maxFileBytes);
    return tooLarge ? [{ ...change, hunks: [], unread: 'too-large' }] : [];
  });
}
