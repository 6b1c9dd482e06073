import { readFile } from 'node:fs/promises';
import { blobSizes, listFiles, MODES, readBlobs } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import type { Files } from '../types.ts';
import { linkError, locate } from './paths.ts';

export const LARGEST_FILE = 2 * 2 ** 20;

export interface Tree {
  repo: Repository;
  revision: string;
}

/** The files as git objects, so that one search and one listing serve both kinds. */
export async function currentTree(files: Files): Promise<Tree> {
  if (!('workspace' in files)) return files;
  return { repo: files.workspace.repo, revision: await files.workspace.snapshot() };
}

/** A workspace is read from disk, where files that git ignores, such as build output, are too. */
export async function readBytes(files: Files, path: string): Promise<Buffer> {
  if (!('workspace' in files)) return readCommitted(files, path);
  const { location, size } = await locate(files.workspace.folder, path);
  checkSize(path, size);
  return readFile(location);
}

async function readCommitted({ repo, revision }: Tree, path: string): Promise<Buffer> {
  const [entry] = path ? await listFiles(repo, revision, [path]) : [];
  if (!entry) throw noSuchFile(path);
  if (entry.path !== path || entry.mode === MODES.submodule) {
    throw new Error(`${path} is not a plain file.`);
  }
  checkSize(path, (await blobSizes(repo, [entry.oid]))[0]);
  const [bytes = Buffer.alloc(0)] = await readBlobs(repo, [entry.oid]);
  if (entry.mode === MODES.symlink) throw linkError(path, bytes.toString());
  return bytes;
}

function checkSize(path: string, size: number | undefined): void {
  if (size === undefined) throw noSuchFile(path);
  if (size > LARGEST_FILE) throw new Error(`${path} is too large to open.`);
}

export function noSuchFile(path: string): Error {
  return new Error(`There is no file ${path || '.'}.`);
}

/** The text of those paths that are files of at most `maxBytes`, with its lines as git counts them. */
export async function readSmallFiles(
  { repo, revision }: Tree,
  paths: readonly string[],
  maxBytes: number,
): Promise<Map<string, string>> {
  const nameOf = (path: string): string => `${revision}:${path}`;
  const sizes = await blobSizes(repo, paths.map(nameOf));
  const small = paths.filter((_, index) => (sizes[index] ?? 0) <= maxBytes);
  const blobs = await readBlobs(repo, small.map(nameOf));
  return new Map(small.map((path, index) => [path, blobs[index]?.toString() ?? '']));
}
