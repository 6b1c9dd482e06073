import { isLockFile } from '../../src/core/file-kinds.ts';
import { listCommits } from '../../src/git/commits.ts';
import { mergeTexts } from '../../src/git/merge.ts';
import { readBlobs } from '../../src/git/objects.ts';
import type { Repository } from '../../src/git/repository.ts';
import { editTree, writeCommit } from '../../src/git/write.ts';

/** A real commit as it would be had one of its files been copied from before `victim`. */
export interface Planted {
  base: string;
  head: string;
  real: string;
  victim: string;
}

interface Edited {
  sha: string;
  files: Array<{ before: string; after: string; path: string }>;
}

const STRIDE = 5;
const MAX_FILES = 15;
const MAX_COMMITS_AGO = 24;

/** Goes back from `tip`, and tries every fifth commit. */
export async function* plant(repo: Repository, tip: string): AsyncGenerator<Planted> {
  const log = await readEdits(repo, tip);
  for (let index = 0; index + MAX_COMMITS_AGO < log.length; index += STRIDE) {
    const [real, ...earlier] = log.slice(index, index + MAX_COMMITS_AGO + 1);
    if (!real || real.files.length > MAX_FILES) continue;
    const planted = await withStaleFile(repo, real, earlier);
    if (planted) yield planted;
  }
}

async function readEdits(repo: Repository, tip: string): Promise<Edited[]> {
  const raw = ['--first-parent', '--raw', '--no-abbrev', '--no-renames', '--format=@%H'];
  const log = await repo.text(['log', ...raw, '-n', '900', tip]);
  return log
    .split(/^@/m)
    .slice(1)
    .map((entry) => ({
      sha: entry.slice(0, 40),
      files: [...entry.matchAll(/^:100644 100644 (\w+) (\w+) M\t(.*)$/gm)]
        .map(([, before = '', after = '', path = '']) => ({ before, after, path }))
        .filter(({ path }) => !isLockFile(path) && !/changelog/i.test(path)),
    }));
}

async function withStaleFile(
  repo: Repository,
  real: Edited,
  earlier: Edited[],
): Promise<Planted | undefined> {
  const base = earlier[0]?.sha ?? '';
  for (const { path, after } of real.files) {
    const victim = earlier.find(({ files }) => files.some((file) => file.path === path));
    const edit = victim?.files.find((file) => file.path === path);
    if (!victim || !edit) continue;
    const [ours, fixed, theirs] = await readBlobs(repo, [after, edit.after, edit.before]);
    if (!ours || !fixed || !theirs) continue;
    const content = await mergeTexts(repo, { ours, base: fixed, theirs });
    const [commit] = await listCommits(repo, ['-1', real.sha]);
    if (!content || content.equals(ours) || !commit) continue;
    const tree = await editTree(repo, real.sha, [{ path, content }]);
    const { message, author } = commit;
    const head = await writeCommit(repo, { tree, parents: [base], message, author });
    return { base, head, real: real.sha, victim: victim.sha };
  }
  return undefined;
}
