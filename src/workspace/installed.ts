import { existsSync } from 'node:fs';
import { mkdir, readdir, readlink, realpath, symlink } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { isLockFile } from '../core/file-kinds.ts';
import { listChanges } from '../git/diff.ts';
import { listFiles } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { tryResolveCommit } from '../git/revisions.ts';
import type { Mount } from './sandbox.ts';
import { isWithin, packagesAround } from './toolchains.ts';

/** Tools write to these, so the workspace starts without them. */
const CACHES = /^\.(cache|vite|vite-temp|vitest|tmp)$/;

/** The dependency folders in the user's checkout that suit a commit, relative to its top. */
export async function findInstalled(repo: Repository, commit: string): Promise<string[]> {
  const { workTree } = repo;
  const head = workTree && (await tryResolveCommit(repo, 'HEAD'));
  if (!workTree || !head) return [];
  if ((await listChanges(repo, head, commit)).some(({ path }) => isLockFile(path))) return [];
  const paths = (await listFiles(repo, commit)).map(({ path }) => path);
  const nested = paths.filter((path) => /.\/package\.json$/.test(path)).map(dirname);
  const candidates = ['.venv', ...['.', ...nested].map((folder) => join(folder, 'node_modules'))];
  return candidates.filter(
    (folder) => existsSync(join(workTree, folder)) && !paths.some((path) => isWithin(path, folder)),
  );
}

export interface Loan {
  checkout: string;
  workspace: string;
  /** Where commands find the checkout's dependency folders. */
  shelf: string;
}

/**
 * Fills a dependency folder of the workspace with links to the user's, and returns what must be
 * mounted for them. The folder itself stays writable, for caches and installers.
 */
export async function lendInstalled(folder: string, loan: Loan): Promise<Mount[]> {
  const source = await realpath(join(loan.checkout, folder));
  const mounts = new Map([[join(loan.shelf, folder), source]]);

  const linkEntries = async (below: string): Promise<void> => {
    await mkdir(join(loan.workspace, folder, below), { recursive: true });
    for (const entry of await readdir(join(source, below), { withFileTypes: true })) {
      const path = join(below, entry.name);
      if (CACHES.test(entry.name)) continue;
      if (entry.isDirectory() && /^(@|\.bin$)/.test(entry.name)) await linkEntries(path);
      else {
        const target = entry.isSymbolicLink() ? await follow(path) : join(loan.shelf, folder, path);
        await symlink(target, join(loan.workspace, folder, path));
      }
    }
  };
  // A link to one of the repository's own packages must lead to the workspace's copy of it.
  const follow = async (path: string): Promise<string> => {
    const written = await readlink(join(source, path));
    const target = resolve(source, dirname(path), written);
    if (isWithin(target, source) || isWithin(target, loan.checkout)) return written;
    const packages = packagesAround(target);
    if (packages) mounts.set(packages, packages);
    return target;
  };

  await linkEntries('');
  if (basename(folder) === '.venv') await mountInterpreter(source, mounts);
  return [...mounts].map(([target, from]) => ({ source: from, target }));
}

/** A virtual environment's Python may be one that is not on the PATH, as with uv. */
async function mountInterpreter(venv: string, mounts: Map<string, string>): Promise<void> {
  const python = await realpath(join(venv, 'bin/python')).catch(() => undefined);
  if (python === undefined || isWithin(python, venv) || isWithin(python, '/usr')) return;
  for (const path of [dirname(python), join(python, '../../lib')]) mounts.set(path, path);
}
