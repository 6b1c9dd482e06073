import { unique } from '../core/collections.ts';
import { listCommits } from '../git/commits.ts';
import { findLosingMerges } from './base-merges.ts';
import type { Contribution } from './contribution.ts';
import { findingOf, withoutEdits } from './finding.ts';
import { refOf } from './history.ts';
import { Intent } from './intent.ts';
import { deservesParsing, judge } from './judge.ts';
import { findLostDeclarations } from './lost-declarations.ts';
import type { Reversal } from './reversal.ts';
import { surveyReversals } from './reversals.ts';
import { readSignals } from './signals.ts';
import type { Trail } from './trails.ts';
import type { CommitRef, RegressionFinding } from './types.ts';

/** The base's recent work that the contribution seems to undo by accident. */
export async function findUndoneWork(
  contribution: Contribution,
  trails: readonly Trail[],
  description: string,
): Promise<RegressionFinding[]> {
  const survey = await surveyReversals(contribution, trails);
  if (survey.reversals.length === 0) return [];
  const messages = [description, ...contribution.commits.map(({ message }) => message)];
  const intent = new Intent(messages, contribution.landed);
  const all = readSignals(contribution, survey, intent);

  // Dearer evidence is gathered only where it can change a verdict.
  const merges = await findLosingMerges(contribution, survey.reversals);
  for (const signals of all) signals.merge = merges.get(signals.reversal);
  const close = all.filter((signals) => !signals.declared && deservesParsing(signals));
  const declarations = await findLostDeclarations(
    contribution,
    close.map(({ reversal }) => reversal),
  );
  for (const signals of close) signals.declarations = declarations.get(signals.reversal) ?? [];
  const inner = new Map<Reversal, CommitRef[]>();
  for (const { signals } of judge(all, intent)) {
    const commits = await commitsInsideMerges(contribution, signals.reversal);
    inner.set(signals.reversal, commits);
    signals.declared ||= commits.some((commit) => intent.declares(commit));
  }

  const verdicts = new Map(
    judge(all, intent).map((verdict) => [withoutEdits(verdict.signals), verdict]),
  );
  if (verdicts.size === 0) return [];
  const { findRepairs } = await import('./repairs.ts');
  const repairs = await findRepairs(contribution.repo, [...verdicts.keys()]);
  return [...verdicts].map(([reversal, verdict]) => {
    const finding = findingOf(verdict, reversal, repairs.get(reversal));
    const inside = inner.get(verdict.signals.reversal) ?? [];
    return { ...finding, undoes: unique([...finding.undoes, ...inside.map(({ sha }) => sha)]) };
  });
}

/** Where a victim landed as a merge, the commits of that branch which touched the file. */
async function commitsInsideMerges(
  { repo }: Contribution,
  { victims, diff, original }: Reversal,
): Promise<CommitRef[]> {
  const path = `:(literal)${original?.path ?? diff.oldPath}`;
  const lists = await Promise.all(
    victims
      .filter(({ parents }) => parents.length > 1)
      .map(({ sha }) => listCommits(repo, ['--no-merges', sha, `^${sha}^`, '--', path])),
  );
  return lists.flat().map(refOf);
}
