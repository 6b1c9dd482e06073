import { posix } from 'node:path';
import ignore from 'ignore';
import { groupBy, lazy } from '../core/collections.ts';
import { decodeText, detectEncoding, looksBinary } from '../core/text.ts';
import { blobSizes, listFiles, MODES, readBlobs, type TreeEntry } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';

const BATCH_BYTES = 8 * 2 ** 20;
const MAX_FILE_BYTES = 2 * 2 ** 20;

export interface ReadLimits {
  maxFileBytes?: number;
  /** Reading stops here. */
  maxBytes?: number;
}

/** Text blobs a batch at a time, so that memory stays flat. Large and binary ones are passed over. */
export async function* streamTexts<T extends { oid: string }>(
  repo: Repository,
  items: readonly T[],
  { maxFileBytes = MAX_FILE_BYTES, maxBytes = Number.POSITIVE_INFINITY }: ReadLimits = {},
): AsyncGenerator<[T, string]> {
  const oidsOf = (some: readonly T[]): string[] => some.map(({ oid }) => oid);
  const sizes = await blobSizes(repo, oidsOf(items));
  let total = 0;
  const placed = items.flatMap((item, index) => {
    const size = sizes[index];
    if (size === undefined || size > maxFileBytes || total > maxBytes) return [];
    total += size;
    return [{ item, batch: Math.floor(total / BATCH_BYTES) }];
  });
  for (const group of groupBy(placed, ({ batch }) => batch).values()) {
    const batch = group.map(({ item }) => item);
    const blobs = await readBlobs(repo, oidsOf(batch));
    for (const [index, item] of batch.entries()) {
      const blob = blobs[index];
      if (blob && (detectEncoding(blob) !== 'utf-8' || !looksBinary(blob))) {
        yield [item, decodeText(blob)];
      }
    }
  }
}

/** The files of one commit, listed once for all audits. */
export class Snapshot {
  readonly repo: Repository;
  readonly head: string;
  /** Regular files: no links and no submodules. */
  readonly paths: readonly string[];
  readonly #entries: ReadonlyMap<string, TreeEntry>;
  readonly #folders = new Set(['.']);

  private constructor(repo: Repository, head: string, entries: readonly TreeEntry[]) {
    this.repo = repo;
    this.head = head;
    this.#entries = new Map(entries.map((entry) => [entry.path, entry]));
    this.paths = entries.filter(isRegular).map(({ path }) => path);
    for (const { path } of entries)
      for (const folder of foldersAbove(path)) this.#folders.add(folder);
  }

  static async open(repo: Repository, head: string): Promise<Snapshot> {
    return new Snapshot(repo, head, await listFiles(repo, head));
  }

  isFile(path: string): boolean {
    const entry = this.#entries.get(path);
    return entry !== undefined && isRegular(entry);
  }

  isFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  /** What lies below a link or a submodule cannot be seen, and is taken to be there. */
  has(path: string): boolean {
    if (this.#entries.has(path) || this.#folders.has(path)) return true;
    return foldersAbove(path).some((folder) => this.#entries.has(folder));
  }

  /** The files and folders whose path ends in these parts. */
  endingIn(tail: string): string[] {
    const named = this.#byName().get(posix.basename(tail)) ?? [];
    return named.filter((path) => path === tail || path.endsWith(`/${tail}`));
  }

  async *texts(paths: readonly string[], limits?: ReadLimits): AsyncGenerator<[string, string]> {
    const entries = paths.flatMap((path) => this.#entries.get(path) ?? []).filter(isRegular);
    for await (const [{ path }, text] of streamTexts(this.repo, entries, limits))
      yield [path, text];
  }

  async read(paths: readonly string[], limits?: ReadLimits): Promise<Map<string, string>> {
    const texts = new Map<string, string>();
    for await (const [path, text] of this.texts(paths, limits)) texts.set(path, text);
    return texts;
  }

  /** Whether a .gitignore covers the path, which a build may then create. */
  async isIgnored(path: string): Promise<boolean> {
    const rules = await this.#ignoreRules();
    return foldersAbove(path).some((folder) => {
      const below = folder === '.' ? path : path.slice(folder.length + 1);
      return ignore.isPathValid(below) && rules.get(folder)?.ignores(`${below}/`);
    });
  }

  readonly #byName = lazy(() =>
    groupBy([...this.#entries.keys(), ...this.#folders], (path) => posix.basename(path)),
  );

  readonly #ignoreRules = lazy(async () => {
    const texts = await this.read(this.endingIn('.gitignore'));
    return new Map([...texts].map(([path, text]) => [posix.dirname(path), ignore().add(text)]));
  });
}

/** Nearest first, ending in `.`. */
export function foldersAbove(path: string): string[] {
  const folders: string[] = [];
  for (let end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) {
    folders.push(path.slice(0, end));
  }
  return [...folders, '.'];
}

function isRegular({ mode }: TreeEntry): boolean {
  return mode !== MODES.symlink && mode !== MODES.submodule;
}
