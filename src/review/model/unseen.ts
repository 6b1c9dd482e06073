import { hasCode } from '../../core/errors.ts';
import type { FileDiff } from '../../git/diff.ts';
import type { Hunk } from '../../git/hunks.ts';
import { type Change, readWithinLimits } from '../change.ts';
import type { ModelMemory } from '../types.ts';

/**
 * The hunks that the model has not seen. Comparing the two diffs by their changed lines, and not the
 * two heads, leaves out what a rebase or a merge brought in from the base.
 */
export async function unseenFiles(
  change: Change,
  memory: ModelMemory | undefined,
): Promise<FileDiff[]> {
  const before = memory && (await earlierDiff(change, memory));
  if (!memory || !before) return change.reviewable;
  const owed = new Set(memory.owed);
  const seen = new Map(before.map((file) => [file.path, new Set(file.hunks.map(fingerprint))]));
  const unseen = change.reviewable.flatMap((file) => {
    const known = seen.get(file.path);
    if (!known || owed.has(file.path)) return [file];
    const hunks = file.hunks.filter((hunk) => !known.has(fingerprint(hunk)));
    return hunks.length > 0 ? [{ ...file, hunks }] : [];
  });
  // Taking a test or a guard out of the change adds no hunk, and what remains must do without it.
  return unseen.length === 0 && hasLostHunks(change, before) ? change.reviewable : unseen;
}

function hasLostHunks({ files, excluded }: Change, before: readonly FileDiff[]): boolean {
  const counts = new Map(files.map(({ path, hunks }) => [path, hunks.length]));
  return before.some(
    ({ path, hunks }) => !excluded.has(path) && hunks.length > (counts.get(path) ?? 0),
  );
}

async function earlierDiff({ repo }: Change, memory: ModelMemory): Promise<FileDiff[] | undefined> {
  try {
    return await readWithinLimits(repo, memory.mergeBase, memory.head);
  } catch (error) {
    // After a force-push the old commit may be gone. Everything is then read again.
    if (hasCode(error, 'git-failed')) return undefined;
    throw error;
  }
}

function fingerprint({ lines }: Hunk): string {
  return lines.flatMap(({ kind, text }) => (kind === ' ' ? [] : kind + text)).join('\n');
}
