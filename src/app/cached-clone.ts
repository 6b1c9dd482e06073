import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { sum } from '../core/collections.ts';
import { GraftError } from '../core/errors.ts';
import { Repository } from '../git/repository.ts';

/** What a killed git leaves behind. A lock would block every later fetch. */
const LEFTOVER = /(\.lock|\.keep|[\\/]tmp_\w+|^gc\.pid)$/;
const CODES_OF_DAMAGE = [
  'git-failed',
  'git-missing',
  'unknown-revision',
  'head-not-served',
  'unrelated-histories',
];
const NETWORK_FAULT = /unable to access|RPC failed|early EOF|remote end hung up/;

/** Whether an error is worth an fsck, which is slow in a large repository. */
export function mayBeDamage(error: unknown): boolean {
  if (!(error instanceof GraftError)) return true;
  if (error.code === 'remote-failed') return !NETWORK_FAULT.test(error.message);
  return CODES_OF_DAMAGE.includes(error.code);
}

/** One folder of the clone cache, and who is using it. */
export class CachedClone {
  /** Lets one command at a time write refs or packs. */
  readonly exclusively = pLimit(1);
  usedAt: number;
  /** As of the last `tidy`. */
  bytes = 0;
  readonly #repo: Repository;
  #opened: Promise<void> | undefined;
  #users = 0;
  #untidy = true;
  #retired = false;

  constructor(path: string, usedAt: number) {
    this.#repo = new Repository(path);
    this.usedAt = usedAt;
  }

  /** Under a new name, so that a damaged forerunner can stay until its last user is done. */
  static create(folder: string, repository: number): CachedClone {
    const name = `${repository}-${Date.now()}${randomBytes(2).toString('hex')}.git`;
    return new CachedClone(join(folder, name), Date.now());
  }

  static repositoryOf(name: string): number | undefined {
    const id = /^(\d+)-\w+\.git$/.exec(name)?.[1];
    return id === undefined ? undefined : Number(id);
  }

  get inUse(): boolean {
    return this.#users > 0;
  }

  borrow(): void {
    this.#users++;
    this.usedAt = Date.now();
  }

  async giveBack(): Promise<void> {
    this.#users--;
    this.#untidy = true;
    if (this.#retired) await this.retire();
  }

  async open(): Promise<Repository> {
    const { gitDir } = this.#repo;
    this.#opened ??= this.#prepare().catch((error: unknown) => {
      this.#opened = undefined;
      throw error;
    });
    await this.#opened;
    // The folder's time is what the next start knows of its last use.
    await utimes(gitDir, new Date(), new Date());
    return this.#repo;
  }

  isSound(): Promise<boolean> {
    const check = ['fsck', '--no-dangling', '--no-progress'];
    return this.exclusively(() => this.#repo.run(check)).then(
      () => true,
      () => false,
    );
  }

  /** Fetches leave packing to this, so that no job waits for it. */
  async tidy(): Promise<void> {
    if (!this.#untidy || this.#retired || !existsSync(this.#repo.gitDir)) return;
    this.#untidy = false;
    if (!this.inUse && this.#opened) {
      const pack = ['-c', 'gc.autoDetach=false', 'gc', '--auto', '--quiet'];
      await this.exclusively(() => this.#repo.tryText(pack));
    }
    const counts = (await this.#repo.tryText(['count-objects', '-v'])) ?? '';
    const kibibytes = [...counts.matchAll(/^size[\w-]*: (\d+)/gm)].map(([, size]) => Number(size));
    this.bytes = sum(kibibytes) * 1024;
  }

  /** Deletes the folder, now or when its last user is done. */
  async retire(): Promise<void> {
    this.#retired = true;
    if (!this.inUse) await rm(this.#repo.gitDir, { recursive: true, force: true, maxRetries: 3 });
  }

  async #prepare(): Promise<void> {
    const { gitDir } = this.#repo;
    const files = existsSync(gitDir) ? await readdir(gitDir, { recursive: true }) : [];
    for (const file of files.filter((name) => LEFTOVER.test(name))) {
      await rm(join(gitDir, file), { force: true, recursive: true });
    }
    // On an existing clone this only completes what a kill left unfinished.
    await Repository.createBare(gitDir);
  }
}
