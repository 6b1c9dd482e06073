import { appendFile, copyFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { devNull } from 'node:os';
import { dirname, join } from 'node:path';
import { GraftError } from '../core/errors.ts';
import { parseRawChanges } from '../git/diff.ts';
import { MODES } from '../git/objects.ts';
import { runGit } from '../git/process.ts';
import type { Repository } from '../git/repository.ts';
import { isShallow } from '../git/revisions.ts';

/** What tools leave behind, in case the project's own ignore file does not say so. */
const BY_PRODUCTS = [
  ...['node_modules', '.venv', '__pycache__/', '*.egg-info/', '*.tsbuildinfo', '.eslintcache'],
  ...['.pytest_cache/', '.ruff_cache/', '.mypy_cache/'],
];
/** Outranks every .gitattributes, so files are stored and written byte for byte. */
const NO_CONVERSIONS = '* -text -eol -filter -ident -working-tree-encoding\n';
const TIME_LIMIT_MS = 10 * 60_000;

export interface ObjectStore {
  path: string;
  /** Other stores that it borrows from. */
  alternates: string[];
}

export async function objectStoreOf(repo: Repository): Promise<ObjectStore> {
  const [path, counts] = await Promise.all([
    gitPath(repo, 'objects'),
    repo.text(['count-objects', '-v']),
  ]);
  return { path, alternates: counts.match(/(?<=^alternate: ).*/gm) ?? [] };
}

interface Places {
  folder: string;
  /** Graft's own git directory, which no command can see. */
  gitDir: string;
  objects: string;
  /** Where commands find `objects`. */
  objectsInside: string;
}

/**
 * The files of a commit in a folder that untrusted code writes to. The folder's `.git` is there for
 * that code alone: Graft writes it, and never runs git on it.
 */
export class Checkout {
  readonly #repo: Repository;
  readonly #places: Places;

  constructor(repo: Repository, places: Places) {
    this.#repo = repo;
    this.#places = places;
  }

  async create(commit: string): Promise<void> {
    await mkdir(this.#places.folder);
    await writeGitDirectory(this.#places.gitDir, commit, {});
    await this.reset(commit);
  }

  async reset(commit: string): Promise<void> {
    await this.#git(['read-tree', '--reset', '-u', commit]);
    await this.#git(['clean', '-ffdq']);
    await this.#lendGit(commit);
  }

  /** `git add` would run git in each submodule, under a configuration that the code has written. */
  async snapshot(): Promise<string> {
    const { changes } = parseRawChanges(
      await this.#git(['diff-files', '--raw', '-z', '--ignore-submodules=all']),
    );
    const gone = changes.filter(
      ({ status, newMode }) => status === 'deleted' || newMode === MODES.submodule,
    );
    const changed = changes.filter((change) => !gone.includes(change));
    await this.#updateIndex(
      ['--force-remove'],
      gone.map(({ path }) => path),
    );
    // A nested repository is listed as a folder.
    const added = (await this.#untracked()).filter((path) => !path.endsWith('/'));
    await this.#updateIndex(['--add', '--replace'], [...changed.map(({ path }) => path), ...added]);
    return (await this.#git(['write-tree'])).trim();
  }

  /** Keeps what is untracked now out of every snapshot, and safe from `reset`. */
  async ignoreUntracked(): Promise<void> {
    const patterns = (await this.#untracked('--directory', '--no-empty-directory'))
      .filter((path) => !path.includes('\n'))
      .map((path) => `/${path.replace(/[\\*?[ ]/g, '\\$&')}\n`);
    await appendFile(join(this.#places.gitDir, 'info/exclude'), patterns.join(''));
  }

  async #untracked(...flags: string[]): Promise<string[]> {
    const output = await this.#git(['ls-files', '-z', '--others', '--exclude-standard', ...flags]);
    return output.split('\0').filter(Boolean);
  }

  async #updateIndex(flags: readonly string[], paths: readonly string[]): Promise<void> {
    if (paths.length === 0) return;
    await this.#git(['update-index', ...flags, '-z', '--stdin'], `${paths.join('\0')}\0`);
  }

  async #lendGit(commit: string): Promise<void> {
    const repo = this.#repo;
    const { folder, gitDir, objectsInside } = this.#places;
    const lent = join(folder, '.git');
    const tags = await repo.text([
      'for-each-ref',
      '--format=%(objectname) %(refname)',
      'refs/tags',
    ]);
    await rm(lent, { recursive: true, force: true });
    await writeGitDirectory(lent, commit, {
      'objects/info/alternates': `${objectsInside}\n`,
      'packed-refs': tags && `${tags}\n`,
    });
    await copyFile(join(gitDir, 'index'), join(lent, 'index'));
    if (await isShallow(repo))
      await copyFile(await gitPath(repo, 'shallow'), join(lent, 'shallow'));
  }

  async #git(args: readonly string[], input?: string): Promise<string> {
    const { folder, gitDir, objects } = this.#places;
    const { stdout, stderr, exitCode } = await runGit(args, {
      cwd: folder,
      input,
      allowFailure: true,
      // A named pipe in place of an ignore file would hold git for ever.
      signal: AbortSignal.timeout(TIME_LIMIT_MS),
      env: {
        GIT_DIR: gitDir,
        GIT_WORK_TREE: folder,
        GIT_OBJECT_DIRECTORY: objects,
        GIT_CONFIG_GLOBAL: devNull,
        GIT_CONFIG_NOSYSTEM: '1',
      },
    });
    if (exitCode === 0) return stdout.toString();
    throw new GraftError(
      'workspace-unreadable',
      `Git cannot handle the workspace's files (${stderr.trim().split('\n', 1)[0]}).`,
      'Check that the clone is complete, and that no command leaves special or unreadable files behind.',
    );
  }
}

function gitPath(repo: Repository, name: string): Promise<string> {
  return repo.text(['rev-parse', '--path-format=absolute', '--git-path', name]);
}

async function writeGitDirectory(
  gitDir: string,
  commit: string,
  more: Record<string, string>,
): Promise<void> {
  const format = commit.length === 64 ? 'sha256' : 'sha1';
  const files = {
    HEAD: `${commit}\n`,
    config: `[core]\nrepositoryFormatVersion = 1\nexcludesFile = ${devNull}\n[extensions]\nobjectFormat = ${format}\n`,
    'info/attributes': NO_CONVERSIONS,
    'info/exclude': `${BY_PRODUCTS.join('\n')}\n`,
    ...more,
  };
  await mkdir(join(gitDir, 'refs'), { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    await mkdir(dirname(join(gitDir, path)), { recursive: true });
    await writeFile(join(gitDir, path), content);
  }
}
