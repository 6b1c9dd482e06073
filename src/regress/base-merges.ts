import type { Commit } from '../git/commits.ts';
import { listChanges } from '../git/diff.ts';
import { readBlobs } from '../git/objects.ts';
import { keysOf } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { Bag, keyOf, linesOf } from './lines.ts';
import type { Reversal } from './reversal.ts';

/** A merge by which the branch took in the base. */
export interface BaseMerge {
  commit: Commit;
  ownParent: string;
  baseParent: string;
}

/** Newest first. */
export function baseMergesOf({ commits }: Contribution): BaseMerge[] {
  const own = new Set(commits.map(({ sha }) => sha));
  return commits.flatMap((commit) => {
    const ownParent = commit.parents.find((sha) => own.has(sha));
    const baseParent = commit.parents.find((sha) => !own.has(sha));
    return ownParent && baseParent ? [{ commit, ownParent, baseParent }] : [];
  });
}

/** For each reversal that came about in such a merge, and not in a commit of its own, that merge. */
export async function findLosingMerges(
  contribution: Contribution,
  reversals: readonly Reversal[],
): Promise<Map<Reversal, Commit>> {
  const { repo, landedSinceFork } = contribution;
  const merged = reversals.filter(({ victims }) => victims[0].depth < landedSinceFork);
  const losing = new Map<Reversal, Commit>();
  if (merged.length === 0) return losing;
  // Oldest first: later merges only carry the loss forward.
  for (const { commit, baseParent } of baseMergesOf(contribution).toReversed()) {
    const open = merged.filter((reversal) => !losing.has(reversal));
    const changes = new Map(
      (await listChanges(repo, baseParent, commit.sha)).map((change) => [change.path, change]),
    );
    const touched = open.flatMap((reversal) => {
      const change = changes.get(reversal.diff.path);
      return change ? [{ reversal, change }] : [];
    });
    const blobs = await readBlobs(
      repo,
      touched.flatMap(({ change }) => [change.oldOid ?? '-', change.newOid ?? '-']),
    );
    touched.forEach(({ reversal, change }, index) => {
      const { oldOid, newOid } = reversal.diff;
      const sameChange = change.oldOid === oldOid && change.newOid === newOid;
      if (sameChange || undoes(reversal, blobs[2 * index], blobs[2 * index + 1])) {
        losing.set(reversal, commit);
      }
    });
  }
  return losing;
}

function undoes(
  { lost, revived }: Reversal,
  from: Buffer | undefined,
  to: Buffer | undefined,
): boolean {
  const [before, after] = [from, to].map((blob) => new Bag(linesOf(blob).map(keyOf))) as [Bag, Bag];
  const undone = [
    ...keysOf(lost).filter((key) => after.count(key) < before.count(key)),
    ...keysOf(revived).filter((key) => after.count(key) > before.count(key)),
  ];
  return undone.length > (lost.length + revived.length) / 2;
}
