import { groupBy, lazy } from '../../core/collections.ts';
import { shortSha } from '../../core/text.ts';
import { type FileChange, parseRawChanges } from '../../git/diff.ts';
import type { Repository } from '../../git/repository.ts';
import { DEEPEN, isShallow } from '../../git/revisions.ts';
import { foldersAbove, type Snapshot, streamTexts } from '../snapshot.ts';
import type { Unchecked } from '../types.ts';

/** A file as it was until `commit` changed or deleted it. */
export interface OldVersion {
  path: string;
  oid: string;
  /** Undefined for the change under review. */
  commit: string | undefined;
  deleted: boolean;
  /** How many commits ago. */
  age: number;
}

export interface PastRange {
  /** The last commit of the history to read. */
  tip: string;
  commits: number;
  /** A change on top of it. */
  change?: readonly FileChange[];
}

const SEARCH = { everyVersionOf: 1000, thenCommitsApart: 150, maxBytes: 32 * 2 ** 20 };
const LONGEST_CHAIN_OF_MOVES = 5;

/** What the first-parent history has taken away. It is read on first use. */
export class Past {
  readonly #repo: Repository;
  readonly #range: PastRange;
  readonly #moves = new Map<string, Promise<readonly FileChange[]>>();
  readonly unchecked: Unchecked[] = [];

  constructor(repo: Repository, range: PastRange) {
    this.#repo = repo;
    this.#range = range;
  }

  /** The latest deletion of this file, or of a file in this folder. */
  async deletionOf(path: string): Promise<OldVersion | undefined> {
    return (await this.#deletions()).get(path);
  }

  /** Where a deleted file or folder is now, if git can follow it. */
  async newPlaceOf(path: string, snapshot: Snapshot): Promise<string | undefined> {
    let place = path;
    for (let step = 0; step < LONGEST_CHAIN_OF_MOVES; step++) {
      const deletion = await this.deletionOf(place);
      if (!deletion) return undefined;
      const move = (await this.#movesOf(deletion)).find(
        ({ status, oldPath }) => status === 'renamed' && oldPath === deletion.path,
      );
      const inside = deletion.path.slice(place.length);
      if (!move?.path.endsWith(inside)) return undefined;
      place = move.path.slice(0, move.path.length - inside.length);
      if (snapshot.has(place)) return place;
    }
    return undefined;
  }

  /**
   * For each key that `keysIn` finds in an old file, the last version to hold it. Older history is
   * sampled, and a hit is then narrowed down among the versions that were passed over.
   */
  async lastHolding(
    accepts: (path: string) => boolean,
    keysIn: (text: string, path: string) => Iterable<string>,
  ): Promise<Map<string, OldVersion>> {
    const versions = (await this.#versions()).filter(({ path }) => accepts(path));
    const found = new Map<string, OldVersion>();
    const search = async (some: readonly OldVersion[]): Promise<void> => {
      for await (const [version, text] of streamTexts(this.#repo, some, SEARCH)) {
        for (const key of keysIn(text, version.path)) {
          if (version.age < (found.get(key)?.age ?? Number.POSITIVE_INFINITY))
            found.set(key, version);
        }
      }
    };
    const sampled = sample(versions);
    await search([...sampled]);
    const hits = groupBy(found.values(), ({ path }) => path);
    const isJustAfterHit = ({ path, age }: OldVersion): boolean =>
      hits
        .get(path)
        ?.some((hit) => age < hit.age && hit.age - age <= 2 * SEARCH.thenCommitsApart) ?? false;
    await search(versions.filter((version) => !sampled.has(version) && isJustAfterHit(version)));
    return found;
  }

  #movesOf({ commit }: OldVersion): Promise<readonly FileChange[]> {
    if (commit === undefined) return Promise.resolve(this.#range.change ?? []);
    const moves =
      this.#moves.get(commit) ??
      this.#repo
        .text(['diff-tree', '-r', '-z', '--raw', '-M', '-l300', `${commit}^`, commit])
        .then((output) => parseRawChanges(output).changes);
    this.#moves.set(commit, moves);
    return moves;
  }

  readonly #versions = lazy(async (): Promise<OldVersion[]> => {
    const { tip, commits, change = [] } = this.#range;
    const log = await this.#repo.text([
      ...['log', '--first-parent', '--diff-merges=first-parent', '--raw', '-z', '--no-abbrev'],
      ...['--no-renames', '--format=%x01%H', `--max-count=${commits}`, tip, '--'],
    ]);
    const entries = log.split('\x01').slice(1);
    if (entries.length === commits) {
      const reason = `What was removed more than ${commits} commits ago was not looked for.`;
      this.unchecked.push({ path: '.', reason });
    } else if (await isShallow(this.#repo)) {
      const reason = `A shallow clone hides what was removed earlier. ${DEEPEN}`;
      this.unchecked.push({ path: '.', reason });
    }
    return [
      ...versionsOf(change, undefined, 0),
      ...entries.flatMap((entry, index) => {
        const [header = '', commit] = /^(\w+)\0\n?/.exec(entry) ?? [];
        return versionsOf(parseRawChanges(entry.slice(header.length)).changes, commit, index + 1);
      }),
    ];
  });

  readonly #deletions = lazy(async () => {
    const deletions = new Map<string, OldVersion>();
    for (const version of (await this.#versions()).filter(({ deleted }) => deleted).reverse()) {
      for (const path of [version.path, ...foldersAbove(version.path)])
        deletions.set(path, version);
    }
    return deletions;
  });
}

/** `in 1a2b3c4`, for a sentence about a removal. */
export function when({ commit }: OldVersion): string {
  return commit === undefined ? 'by this change' : `in ${shortSha(commit)}`;
}

function versionsOf(
  changes: readonly FileChange[],
  commit: string | undefined,
  age: number,
): OldVersion[] {
  return changes.flatMap(({ oldPath: path, oldOid: oid, status }) =>
    oid === undefined ? [] : [{ path, oid, commit, age, deleted: status !== 'modified' }],
  );
}

function sample(versions: readonly OldVersion[]): Set<OldVersion> {
  const lastTaken = new Map<string, number>();
  return new Set(
    versions.filter(({ path, age }, index) => {
      const distance = age - (lastTaken.get(path) ?? Number.NEGATIVE_INFINITY);
      const taken = index < SEARCH.everyVersionOf || distance >= SEARCH.thenCommitsApart;
      if (taken) lastTaken.set(path, age);
      return taken;
    }),
  );
}
