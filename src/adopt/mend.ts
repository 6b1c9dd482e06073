import type { Config } from '../config/load.ts';
import { uniqueBy } from '../core/collections.ts';
import type { Finding, Gap } from '../core/finding.ts';
import { listSome } from '../core/text.ts';
import type { Repository } from '../git/repository.ts';
import { checkRegressions } from '../regress/check.ts';
import { nameOf } from '../regress/finding.ts';
import { restore } from '../regress/restore.ts';
import { isAlarm } from '../regress/summary.ts';
import type { RegressionFinding, RegressionResult } from '../regress/types.ts';
import { replay } from './commit.ts';
import type { Picked } from './pick.ts';
import type { Contribution } from './types.ts';

export interface Mended {
  tree: string;
  restored: Finding[];
  /** What the check still finds in `tree`. */
  remaining: Finding[];
  waived: Finding[];
  unchecked: Gap[];
}

export interface Mending {
  repo: Repository;
  onto: string;
  contribution: Contribution;
  picked: Picked;
  settings: Config['regress'];
}

/** Putting one commit's work back can uncover the loss of an older one's. */
const MAX_ROUNDS = 3;

/** Restores what a tree would silently undo, and checks the result again. */
export async function mend(mending: Mending, from: string): Promise<Mended> {
  const restored: RegressionFinding[] = [];
  let tree = from;
  let result = await check(mending, tree);
  const { waived } = result;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const restoration = await restore(mending.repo, tree, result.findings.filter(isAlarm));
    if (restoration.tree === tree) break;
    restored.push(...restoration.restored);
    tree = restoration.tree;
    result = await check(mending, tree);
  }
  return {
    tree,
    restored: uniqueBy(restored, ({ id }) => id).map(asRestored),
    remaining: result.findings.filter(isAlarm).map(withoutFix),
    waived: waived.map(withoutFix),
    unchecked: result.unchecked,
  };
}

/** The check weighs when the work began and what its messages declare, so it is shown both. */
async function check(
  { repo, onto, contribution, picked, settings }: Mending,
  tree: string,
): Promise<RegressionResult> {
  const { head, description, waived } = contribution;
  const isHead = picked.equalsMerge && tree === picked.tree;
  const steps = picked.credited.map((commit) => ({ commit, tree }));
  const subject = isHead ? head : await replay(repo, onto, steps);
  return checkRegressions(repo, { base: onto, head: subject, settings, description, waived });
}

function asRestored(finding: RegressionFinding): Finding {
  const work = listSome(finding.victims.map(nameOf), 3);
  return {
    ...withoutFix(finding),
    message: `Restored the work of ${work}, which would have been undone.`,
  };
}

/** The check's own advice is for the contributor's branch, not for this one. */
function withoutFix({
  id,
  rule,
  severity,
  message,
  path,
  line,
  undoes,
}: RegressionFinding): Finding {
  return { id, rule, severity, message, path, line, undoes };
}
