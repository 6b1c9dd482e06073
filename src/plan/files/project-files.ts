import { mkdir, readdir, readFile, realpath, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, posix, sep } from 'node:path';
import { lazy } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import { decodeText } from '../../core/text.ts';
import { listFiles, readBlobs } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';

/** A project's files, in a commit or on disk. Paths start at its root and cannot leave it. */
export interface ProjectFiles {
  bytes(path: string): Promise<Buffer | undefined>;
  kindOf(path: string): Promise<'file' | 'folder' | undefined>;
  /** Every file below a folder. */
  list(folder: string): Promise<string[]>;
}

/** Also a `TreeEdit`. Of several edits to one path, the last counts. */
export type FileEdit = { path: string; content: string | Buffer } | { path: string; remove: true };

export function filesAt(repo: Repository, revision: string): ProjectFiles {
  const paths = lazy(async () => (await listFiles(repo, revision)).map(({ path }) => path));
  const list = async (folder: string): Promise<string[]> =>
    (await paths()).filter((path) => path.startsWith(`${folder}/`));
  return {
    list,
    bytes: async (path) => (await readBlobs(repo, [`${revision}:${tidyPath(path)}`]))[0],
    async kindOf(path) {
      if ((await paths()).includes(tidyPath(path))) return 'file';
      return (await list(tidyPath(path))).length > 0 ? 'folder' : undefined;
    },
  };
}

export function filesIn(root: string): ProjectFiles {
  const kindOf: ProjectFiles['kindOf'] = async (path) => {
    const real = await realpath(join(root, path)).catch(() => undefined);
    if (!real || !(await isInside(root, real))) return undefined;
    const stats = await stat(real);
    if (stats.isDirectory()) return 'folder';
    return stats.isFile() ? 'file' : undefined;
  };
  const list = async (folder: string): Promise<string[]> => {
    if ((await kindOf(folder)) !== 'folder') return [];
    const entries = await readdir(join(root, folder), { withFileTypes: true });
    const below = entries.map((entry) => {
      const path = posix.join(folder, entry.name);
      return entry.isDirectory() ? list(path) : [path];
    });
    return (await Promise.all(below)).flat().sort();
  };
  return {
    kindOf,
    list,
    bytes: async (path) =>
      (await kindOf(path)) === 'file' ? readFile(join(root, path)) : undefined,
  };
}

async function isInside(root: string, realPath: string): Promise<boolean> {
  return join(realPath, sep).startsWith(join(await realpath(root), sep));
}

/** Collects edits, and shows the files as they would then stand, so that edits can build on edits. */
export class Draft implements ProjectFiles {
  readonly #files: ProjectFiles;
  readonly #changes = new Map<string, string | Buffer | undefined>();

  constructor(files: ProjectFiles) {
    this.#files = files;
  }

  get edits(): FileEdit[] {
    return [...this.#changes].map(([path, content]) =>
      content === undefined ? { path, remove: true } : { path, content },
    );
  }

  async bytes(path: string): Promise<Buffer | undefined> {
    if (!this.#changes.has(path)) return this.#files.bytes(path);
    const content = this.#changes.get(path);
    return typeof content === 'string' ? Buffer.from(content) : content;
  }

  async kindOf(path: string): Promise<'file' | 'folder' | undefined> {
    if (await this.bytes(path)) return 'file';
    return (await this.list(path)).length > 0 ? 'folder' : undefined;
  }

  async list(folder: string): Promise<string[]> {
    const kept = (await this.#files.list(folder)).filter((path) => !this.#changes.has(path));
    const written = this.edits.filter((edit) => 'content' in edit).map(({ path }) => path);
    return [...kept, ...written.filter((path) => path.startsWith(`${folder}/`))].sort();
  }

  write(path: string, content: string | Buffer): void {
    this.#changes.set(path, content);
  }

  /** Changes a text file and keeps its line endings. Without `initial`, an absent file stays so. */
  async update(path: string, change: (text: string) => string, initial?: string): Promise<void> {
    const bytes = await this.bytes(path);
    const before = bytes ? decodeText(bytes) : initial;
    if (before === undefined) return;
    const after = change(before);
    if (bytes && after === before) return;
    this.write(path, bytes?.includes('\r\n') ? after.replaceAll('\n', '\r\n') : after);
  }

  async move(from: string, to: string): Promise<void> {
    const bytes = await this.bytes(from);
    if (!bytes || from === to) return;
    this.#changes.set(from, undefined);
    this.write(to, bytes);
  }
}

export async function textOf(files: ProjectFiles, path: string): Promise<string | undefined> {
  const bytes = await files.bytes(path);
  return bytes && decodeText(bytes);
}

export async function applyEdits(root: string, edits: readonly FileEdit[]): Promise<void> {
  for (const { path } of edits) await refuseLinkOut(root, path);
  for (const edit of edits) {
    const target = join(root, edit.path);
    if ('remove' in edit) {
      await rm(target, { force: true });
    } else {
      await mkdir(dirname(target), { recursive: true });
      await writeFile(target, edit.content);
    }
  }
}

async function refuseLinkOut(root: string, path: string): Promise<void> {
  const real = await realpath(join(root, path)).catch(() => undefined);
  if (real === undefined) return refuseLinkOut(root, dirname(path));
  if (await isInside(root, real)) return;
  throw new GraftError(
    'path-outside-project',
    `${path} is a link that leads out of the project, so nothing was written.`,
    'Replace the link with a real file or folder.',
  );
}

export function tidyPath(path: string): string {
  return posix.normalize(path).replace(/\/$/, '');
}

/** Whether text could name one file or folder of the project: no prose, glob, URL or way out. */
export function isProjectPath(text: string): boolean {
  return /^[^\s/~$][^\s]*$/.test(text) && !/[*?{}<>|:\\"`]|(^|\/)\.\.+(\/|$)/.test(text);
}

/** The same, and shaped like a path rather than like a word or a symbol. */
export function looksLikePath(text: string): boolean {
  return isProjectPath(text) && /\/|\.[a-z]\w{0,7}$/i.test(text);
}
