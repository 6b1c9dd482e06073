import type { Stats } from 'node:fs';
import { lstat, readlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Hides } from '../hidden.ts';

/** `.git` as any file system may read it: in any case, padded, by its short name, or as a stream. */
const GIT_FOLDER = /^(\.git|git~1)[. ]*(:.*)?$/i;
/** macOS passes over these in a name. */
const INVISIBLE = /\p{Cf}/gu;

/** A path from the model, as git would write it. The repository's top is the empty string. */
export function confine(given: string, hides: Hides): string {
  const parts = given.split('/').filter((part) => part !== '' && part !== '.');
  if (/^(\/|[a-z]:\/)|[\\\0]/i.test(given) || parts.includes('..')) {
    throw new Error('Give a path from the top of the repository, with `/` and without `..`.');
  }
  if (parts.some((part) => GIT_FOLDER.test(part.replace(INVISIBLE, '')))) {
    throw new Error('The .git folder is out of bounds.');
  }
  const path = parts.join('/');
  if (hides(path)) throw new Error(`${path} is hidden by the configuration.`);
  return path;
}

/**
 * A confined path on disk, and the file there, if any. No part of it may be a link, which could lead
 * outside or to a hidden file, and its end must be a plain file: opening a FIFO would hang.
 */
export async function locate(
  folder: string,
  path: string,
): Promise<{ location: string; size: number | undefined }> {
  const parts = path.split('/');
  let stats: Stats | undefined;
  for (let depth = 1; depth <= parts.length; depth++) {
    const prefix = parts.slice(0, depth).join('/');
    if (stats && !stats.isDirectory()) throw new Error(`${path} lies below a file.`);
    stats = await lstat(join(folder, prefix)).catch(absent);
    if (!stats) break;
    if (stats.isSymbolicLink()) throw linkError(prefix, await readlink(join(folder, prefix)));
  }
  if (stats && !stats.isFile()) throw new Error(`${path || '.'} is not a plain file.`);
  return { location: join(folder, path), size: stats?.size };
}

export function linkError(path: string, target: string): Error {
  return new Error(`${path} is a link to ${target}. Links are not followed.`);
}

function absent(error: NodeJS.ErrnoException): undefined {
  if (error.code === 'ENOENT') return undefined;
  throw error;
}
