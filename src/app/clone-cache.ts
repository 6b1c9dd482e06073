import { mkdir, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../core/collections.ts';
import { GraftError } from '../core/errors.ts';
import { Clone } from '../git/clone.ts';
import type { Remote } from '../git/remote.ts';
import { type FolderLock, lockFolder } from '../queue/folder-lock.ts';
import { CachedClone, mayBeDamage } from './cached-clone.ts';
import { repeatRead } from './repeat.ts';

export interface CloneCacheOptions {
  limitBytes: number;
  retryBaseMs: number;
}

/** Bare clones by repository id. They hold no remote and no token: each fetch brings both. */
export class CloneCache {
  readonly #folder: string;
  readonly #lock: FolderLock;
  readonly #options: CloneCacheOptions;
  readonly #clones = new Map<number, CachedClone>();

  private constructor(folder: string, lock: FolderLock, options: CloneCacheOptions) {
    this.#folder = folder;
    this.#lock = lock;
    this.#options = options;
  }

  /** Workers that share a data folder each take the first numbered cache that is free. */
  static async open(parent: string, options: CloneCacheOptions): Promise<CloneCache> {
    for (let turn = 0; ; turn++) {
      // Two claimants of the same instant both lose, so each cache gets a second try.
      const folder = join(parent, String(Math.floor(turn / 2)));
      await mkdir(folder, { recursive: true, mode: 0o700 });
      const lock = await lockFolder(folder);
      if (lock) return new CloneCache(folder, lock, options).#load();
      await sleep(Math.random() * 50);
    }
  }

  /** Lends a clone. One that turns out damaged is discarded, and the error becomes transient. */
  async use<T>(id: number, remote: Remote, work: (clone: Clone) => Promise<T>): Promise<T> {
    const known = this.#clones.get(id);
    const cached = known ?? CachedClone.create(this.#folder, id);
    this.#clones.set(id, cached);
    cached.borrow();
    try {
      const exclusively = <R>(fetch: () => Promise<R>): Promise<R> =>
        repeatRead(() => cached.exclusively(fetch), this.#options.retryBaseMs);
      return await work(new Clone(await cached.open(), remote, exclusively));
    } catch (cause) {
      // A new clone is not suspected: what fsck dislikes in it is the repository's own history.
      if (!known || !mayBeDamage(cause) || (await cached.isSound())) throw cause;
      await this.#discard(id, cached);
      throw new GraftError(
        'clone-damaged',
        "The App's copy of the repository was damaged, and has been discarded.",
        "Ask again. If it happens often, check the App's disk.",
        { transient: true, cause },
      );
    } finally {
      await cached.giveBack();
    }
  }

  /** Discards the clones of all other repositories. `installed` picks from the ids that it is given. */
  async keepOnly(installed: (ids: number[]) => Promise<number[]>): Promise<void> {
    const clones = [...this.#clones];
    const kept = new Set(await installed(clones.map(([id]) => id)));
    for (const [id, cached] of clones) if (!kept.has(id)) await this.#discard(id, cached);
  }

  /** Packs what has grown, discards the least recently used down to the limit, and returns the size. */
  async trim(): Promise<number> {
    for (const cached of [...this.#clones.values()]) await cached.tidy();
    const byAge = [...this.#clones].sort(([, a], [, b]) => a.usedAt - b.usedAt);
    let bytes = sum(byAge.map(([, cached]) => cached.bytes));
    for (const [id, cached] of byAge) {
      if (bytes <= this.#options.limitBytes) break;
      if (cached.inUse) continue;
      bytes -= cached.bytes;
      await this.#discard(id, cached);
    }
    return bytes;
  }

  close(): Promise<void> {
    return this.#lock.release();
  }

  async #discard(id: number, cached: CachedClone): Promise<void> {
    if (this.#clones.get(id) === cached) this.#clones.delete(id);
    await cached.retire();
  }

  async #load(): Promise<this> {
    // Newest first: an older folder of the same repository was being discarded.
    for (const name of (await readdir(this.#folder)).sort().reverse()) {
      const id = CachedClone.repositoryOf(name);
      if (id === undefined) continue;
      const path = join(this.#folder, name);
      if (this.#clones.has(id)) await rm(path, { recursive: true, force: true });
      else this.#clones.set(id, new CachedClone(path, (await stat(path)).mtimeMs));
    }
    return this;
  }
}
