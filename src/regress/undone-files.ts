import type { FileDiff } from '../git/diff.ts';
import { MODES, readBlobs } from '../git/objects.ts';
import { type Block, counted, keysOf } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { isSubstantial, keyOf, linesOf, similarity } from './lines.ts';
import type { Reversal } from './reversal.ts';
import type { Step, Trail } from './trails.ts';
import type { Rule } from './types.ts';

/** Git's own threshold for a rename. */
const SAME_FILE = 0.5;
/** A shorter file may equal an old version of another by chance, unless it takes that one's place. */
const SHORTEST_COPY = 5;

/** A file that is exactly as it once was, or that is deleted soon after it was added. */
export function findUndoneFile({ diff, steps }: Trail, sites: Block[]): Reversal | undefined {
  if (diff.status === 'added') return undefined;
  const index = steps.findIndex(({ change }) =>
    diff.status === 'deleted'
      ? change.status === 'added'
      : change.oldOid === diff.newOid && change.oldMode === diff.newMode,
  );
  const unchanged = diff.oldOid === diff.newOid && diff.oldMode === diff.newMode;
  if (index === -1 || unchanged) return undefined;
  // An old file that was edited yesterday is not a new one, so only its creation counts.
  const undone = steps.slice(diff.status === 'deleted' ? index : 0, index + 1);
  return wholeFile(ruleOf(diff), diff, sites, undone);
}

function ruleOf({ status, newMode }: FileDiff): Rule {
  if (status === 'deleted') return 'file-dropped';
  if (status === 'renamed') return 'stale-copy';
  return newMode === MODES.submodule ? 'submodule-rolled-back' : 'file-rolled-back';
}

/** Added files that a recent commit deleted or moved away, in much the same form. */
export async function findResurrectedFiles(
  { repo, gaps }: Contribution,
  trails: readonly Trail[],
  sitesOf: (diff: FileDiff) => Block[],
): Promise<Reversal[]> {
  const candidates = trails.flatMap(({ diff, steps: [step] }) =>
    diff.status === 'added' && step?.change.oldOid ? [{ diff, step, oid: step.change.oldOid }] : [],
  );
  const blobs = await readBlobs(
    repo,
    candidates.map(({ oid }) => oid),
  );
  return candidates.flatMap(({ diff, step, oid }, index) => {
    const reversal = wholeFile('file-resurrected', diff, sitesOf(diff), [step]);
    if (oid === diff.newOid) return [reversal];
    if (step.change.oldMode === MODES.submodule) {
      return diff.newMode === MODES.submodule ? [reversal] : [];
    }
    const blob = blobs[index];
    if (!blob) gaps.add(diff.path, 'missing-version');
    const before = linesOf(blob).map(keyOf);
    const coverage = similarity(before.filter(isSubstantial), keysOf(reversal.revived));
    return coverage >= SAME_FILE ? [{ ...reversal, coverage, purity: coverage }] : [];
  });
}

/** Added files that equal an outdated version of a file which the base still has. */
export function findStaleCopies(
  { diffs, landed }: Contribution,
  sitesOf: (diff: FileDiff) => Block[],
): Reversal[] {
  const added = new Map(
    diffs.filter(({ status }) => status === 'added').map((diff) => [diff.newOid, diff]),
  );
  if (added.size === 0) return [];
  const deleted = new Set(
    diffs.filter(({ status }) => status === 'deleted').map(({ path }) => path),
  );
  const stepsByPath = new Map<string, Step[]>();
  const copies: Reversal[] = [];
  for (const commit of landed) {
    for (const change of commit.changes) {
      const steps = stepsByPath.get(change.path) ?? [];
      stepsByPath.set(change.path, steps);
      steps.push({ commit, change });
      const diff = added.get(change.oldOid);
      const oid = steps[0]?.change.newOid;
      if (!diff || !oid || oid === diff.newOid) continue;
      added.delete(diff.newOid);
      const copy = wholeFile('stale-copy', diff, sitesOf(diff), steps);
      if (copy.revived.length < (deleted.has(change.path) ? 1 : SHORTEST_COPY)) continue;
      copies.push({ ...copy, revived: [], original: { path: change.path, oid } });
    }
  }
  return copies;
}

function wholeFile(rule: Rule, diff: FileDiff, sites: Block[], steps: readonly Step[]): Reversal {
  return {
    rule,
    diff,
    victims: steps.map(({ commit }) => commit) as Reversal['victims'],
    lost: counted(sites.flatMap(({ removed }) => removed)),
    revived: counted(sites.flatMap(({ added }) => added)),
    pieces: [],
    coverage: 1,
    purity: 1,
    formerOid: steps.at(-1)?.change.oldOid,
  };
}
