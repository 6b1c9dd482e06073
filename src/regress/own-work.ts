import { findingId, type Severity } from '../core/finding.ts';
import { count, shortSha } from '../core/text.ts';
import { type Commit, listCommits } from '../git/commits.ts';
import { listChanges } from '../git/diff.ts';
import { isAncestor } from '../git/revisions.ts';
import { baseMergesOf } from './base-merges.ts';
import type { Block } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { nameOf } from './finding.ts';
import { refOf } from './history.ts';
import {
  describeMissing,
  lacks,
  missingBlocks,
  readVersions,
  readWork,
  type Version,
  type WorkedFile,
} from './missing-work.ts';
import type { RegressionFinding } from './types.ts';

const FIX = 'Put the work back, unless it was dropped on purpose.';

/** The branch's own work that one of its merges from the base threw away. */
export async function findLostInMerges(contribution: Contribution): Promise<RegressionFinding[]> {
  const { repo, tree } = contribution;
  const findings: RegressionFinding[] = [];
  for (const { commit, ownParent, baseParent } of baseMergesOf(contribution)) {
    const common = await repo.tryText(['merge-base', ownParent, baseParent]);
    if (!common) continue;
    const [work, byMerge, byBase] = await Promise.all([
      readWork(contribution, common, ownParent),
      changedPaths(contribution, ownParent, commit.sha),
      changedPaths(contribution, common, baseParent),
    ]);
    const files = work.filter(({ diff }) => byMerge.has(diff.path));
    for (const loss of await lossesOf(contribution, files, commit.sha, tree, false)) {
      const contested = byBase.has(loss.file.diff.path);
      findings.push({
        ...describeMissing(loss.file, loss.blocks, loss.landing),
        id: findingId('lost-in-merge', loss.file.diff.path),
        rule: 'lost-in-merge',
        severity: contested ? 'consider' : 'should',
        message: `The merge ${shortSha(commit.sha)} dropped ${count(loss.blocks.length, 'hunk')} of this branch's own work.`,
        fix: FIX,
        undoes: [],
        victims: [],
        evidence: [
          contested
            ? 'The base changed the file too, so its side may have been chosen on purpose.'
            : 'The base did not change the file, so the merge had no reason to.',
        ],
      });
    }
  }
  return findings;
}

/** Work that the branch had at `previousHead`, and that a force-push removed. */
export async function findLostInForcePush(
  contribution: Contribution,
  previousHead: string,
): Promise<RegressionFinding[]> {
  const { repo, base, head, tree, mergeBase } = contribution;
  if (await isAncestor(repo, previousHead, head)) return [];
  const before = await listCommits(repo, ['--no-merges', previousHead, `^${base}`, '--']);
  const previousBase = await repo.tryText(['merge-base', base, previousHead]);
  const rebasedOver = await changedPaths(contribution, previousBase ?? mergeBase, mergeBase);
  const findings: RegressionFinding[] = [];
  for (const commit of before) {
    const [parent] = commit.parents;
    if (!parent || contribution.commits.some(({ sha }) => sha === commit.sha)) continue;
    const files = await readWork(contribution, parent, commit.sha);
    for (const loss of await lossesOf(contribution, files, previousHead, tree, true)) {
      const [severity, reason] = weighForcePush(
        commit,
        contribution,
        rebasedOver.has(loss.file.diff.path),
      );
      findings.push({
        ...describeMissing(loss.file, loss.blocks, loss.landing),
        // The commit's SHA changes with each rebase.
        id: findingId('lost-in-force-push', commit.subject, loss.file.diff.path),
        rule: 'lost-in-force-push',
        severity,
        message: `The force-push dropped ${count(loss.blocks.length, 'hunk')} of ${nameOf(commit)}.`,
        fix: FIX,
        undoes: [commit.sha],
        victims: [refOf(commit)],
        evidence: [`The branch still had this work at ${shortSha(previousHead)}.`, reason],
      });
    }
  }
  return findings;
}

function weighForcePush(
  { author }: Commit,
  { commits }: Contribution,
  rebasedOver: boolean,
): [Severity, string] {
  if (author.email !== commits.at(-1)?.author.email) {
    return ['should', `It is the work of ${author.name}, who did not start the branch.`];
  }
  return rebasedOver
    ? [
        'should',
        'The branch was rebased over changes to this file, where a conflict may have cost it.',
      ]
    : ['consider', 'Its author may have reworked it on purpose.'];
}

interface Loss {
  file: WorkedFile;
  blocks: Block[];
  landing: Version;
}

/** The blocks that `tree` lacks, and that `witness` either still has or lacks too. */
async function lossesOf(
  contribution: Contribution,
  files: readonly WorkedFile[],
  witness: string,
  tree: string,
  witnessHasThem: boolean,
): Promise<Loss[]> {
  const [seen, landings] = await Promise.all([
    readVersions(contribution, witness, files),
    readVersions(contribution, tree, files),
  ]);
  return files.flatMap((file, index) => {
    const [version, landing] = [seen[index], landings[index]] as [Version, Version];
    const blocks = missingBlocks(contribution, file, landing).filter(
      (block) => lacks(version, block, file) !== witnessHasThem,
    );
    return blocks.length > 0 ? [{ file, blocks, landing }] : [];
  });
}

async function changedPaths(
  { repo }: Contribution,
  from: string,
  to: string,
): Promise<Set<string>> {
  return new Set((await listChanges(repo, from, to)).map(({ path }) => path));
}
