import { existsSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { GraftError } from '../core/errors.ts';
import { type GitOptions, type GitResult, runGit } from './process.ts';

/**
 * A git object store, bare or not. Commands run inside the git directory and without its index, so
 * that a checkout is never disturbed and its attributes cannot change a result.
 */
export class Repository {
  readonly gitDir: string;
  /** The checkout's top folder; undefined in a bare repository. */
  readonly workTree: string | undefined;

  constructor(gitDir: string, workTree?: string) {
    this.gitDir = gitDir;
    this.workTree = workTree;
  }

  static async open(folder: string): Promise<Repository> {
    if (!existsSync(folder)) {
      throw new GraftError('no-folder', `${folder} does not exist.`, 'Check the path given to -C.');
    }
    const found = await runGit(
      ['-C', folder, 'rev-parse', '--absolute-git-dir', '--is-inside-work-tree', '--show-cdup'],
      { allowFailure: true },
    );
    if (found.exitCode !== 0) {
      throw new GraftError(
        'no-repository',
        `Git cannot open a repository at ${folder} (${found.stderr.trim()}).`,
        'Run Graft inside a git repository, or name one with -C DIR.',
      );
    }
    const [gitDir = '', inWorkTree, pathToTop = ''] = found.stdout.toString().split('\n');
    return new Repository(
      gitDir,
      inWorkTree === 'true' ? resolve(realpathSync(folder), pathToTop) : undefined,
    );
  }

  static async createBare(folder: string): Promise<Repository> {
    await runGit(['init', '--quiet', '--bare', '--template=', '--', folder]);
    return new Repository(resolve(folder));
  }

  run(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    return runGit(args, {
      ...options,
      cwd: this.gitDir,
      env: {
        GIT_DIR: this.gitDir,
        GIT_INDEX_FILE: join(this.gitDir, 'graft-has-no-index'),
        ...options.env,
      },
    });
  }

  /** Standard output without its final newline. */
  async text(args: readonly string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.toString().replace(/\n$/, '');
  }

  /** Standard output, or undefined where git's answer is a failing exit status. */
  async tryText(args: readonly string[], options?: GitOptions): Promise<string | undefined> {
    const result = await this.run(args, { ...options, allowFailure: true });
    return result.exitCode === 0 ? result.stdout.toString().replace(/\n$/, '') : undefined;
  }
}
