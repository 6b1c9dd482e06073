import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { dirname, join } from 'node:path';
import { Repository } from '../../src/git/repository.ts';
import { scratchFolder } from './scratch.ts';

/** Contents by path; null deletes the file. */
export type Files = Record<string, string | Buffer | null>;

export interface CommitOptions {
  /** `Name <address>` */
  author?: string;
  date?: Date;
}

const HOUR_MS = 3_600_000;

/** A real checkout on branch `main`. Commits are an hour apart, so their SHAs are reproducible. */
export class TestRepo {
  readonly dir = scratchFolder();
  #clock = Date.UTC(2026, 0, 1);

  constructor(files?: Files) {
    this.git('init', '--quiet', '--initial-branch=main');
    this.git('config', 'user.name', 'Maintainer');
    this.git('config', 'user.email', 'maintainer@example.com');
    if (files) this.commit('Start the project', files);
  }

  git(...args: string[]): string {
    const now = new Date(this.#clock).toISOString();
    return execFileSync('git', args, {
      cwd: this.dir,
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: 2 ** 28,
      env: {
        ...process.env,
        GIT_CONFIG_GLOBAL: devNull,
        GIT_CONFIG_NOSYSTEM: '1',
        GIT_AUTHOR_DATE: now,
        GIT_COMMITTER_DATE: now,
      },
    }).trimEnd();
  }

  write(files: Files): void {
    for (const [path, content] of Object.entries(files)) {
      const full = join(this.dir, path);
      if (content === null) {
        rmSync(full, { recursive: true });
      } else {
        mkdirSync(dirname(full), { recursive: true });
        writeFileSync(full, content);
      }
    }
  }

  /** Commits the files, with whatever else has changed, and returns the SHA. */
  commit(message: string, files: Files = {}, options: CommitOptions = {}): string {
    this.#clock = options.date?.getTime() ?? this.#clock + HOUR_MS;
    this.write(files);
    this.git('add', '--all');
    const author = options.author ? [`--author=${options.author}`] : [];
    this.git('commit', '--quiet', '--allow-empty', ...author, '-m', message);
    return this.sha('HEAD');
  }

  /** Creates a branch and switches to it. */
  branch(name: string, from = 'HEAD'): void {
    this.git('switch', '--quiet', '--create', name, from);
  }

  switch(name: string): void {
    this.git('switch', '--quiet', name);
  }

  sha(revision: string): string {
    return this.git('rev-parse', revision);
  }

  open(): Promise<Repository> {
    return Repository.open(this.dir);
  }
}
