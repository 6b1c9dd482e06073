import { type Hunk, parseHunks } from './hunks.ts';
import { blobSizes, MODES } from './objects.ts';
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

/** Every changed file with its hunks. A file that cannot be read is listed with the reason. */
export async function readDiff(
  repo: Repository,
  from: string,
  to: string,
  options: DiffOptions = {},
): Promise<FileDiff[]> {
  const { context = 3, renames = true, paths = [], maxFileBytes = MAX_FILE_BYTES } = options;
  const unreadable = await findUnreadable(
    repo,
    await listChanges(repo, from, to, paths),
    maxFileBytes,
  );
  const output = await repo.text(
    [
      ...DIFF_TREE,
      ...PATCH,
      `--unified=${context}`,
      renames ? '--find-renames' : '--no-renames',
      from,
      to,
      '--',
      ...paths.map((path) => `:(literal)${path}`),
      ...unreadable.map(({ path }) => `:(exclude,literal)${path}`),
    ],
    { maxBytes: options.maxBytes },
  );
  const { changes, rest } = parseRawChanges(output);
  const patches = splitPatches(rest);
  const diffs = changes.map((change, index): FileDiff => {
    const patch = patches[index] ?? '';
    const hunks = parseHunks(patch);
    const binary = hunks.length === 0 && /^Binary files .* differ$/m.test(patch);
    return binary ? { ...change, hunks, unread: 'binary' } : { ...change, hunks };
  });
  return [...diffs, ...unreadable];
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
