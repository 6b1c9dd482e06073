import { findingId } from '../core/finding.ts';
import { count, listSome, shortSha, truncate } from '../core/text.ts';
import { counted, textsOf } from './blocks.ts';
import type { Verdict } from './judge.ts';
import type { Reversal } from './reversal.ts';
import type { Signals } from './signal-types.ts';
import type { CommitRef, RegressionFinding, Repair, Rule } from './types.ts';

export function nameOf({ sha, subject }: CommitRef): string {
  return `${shortSha(sha)} "${truncate(subject, 100)}"`;
}

/** The id leaves the rule out, which may change with the next push while the loss stays. */
export function findingOf(
  { signals, severity, evidence }: Verdict,
  reversal: Reversal,
  repair: Repair | undefined,
): RegressionFinding {
  const { diff, victims, lost, revived } = reversal;
  const rule = ruleOf(signals);
  const shas = victims.map(({ sha }) => shortSha(sha)).join(', ');
  return {
    id: findingId('regress', victims[0].sha, diff.path),
    rule,
    severity,
    message: messageOf(rule, reversal, signals),
    path: diff.path,
    line: diff.status === 'deleted' ? undefined : (revived[0] ?? lost[0])?.newLine,
    fix: `Put the lost work back. If this is meant, write "Reverts ${shas}" in the description or a commit message.`,
    undoes: victims.map(({ sha }) => sha),
    victims: victims.map(({ sha, subject, pull }) => ({ sha, subject, pull })),
    lost: textsOf(lost),
    revived: textsOf(revived),
    evidence,
    repair,
  };
}

/** Next to lines that are plainly undone, those that were edited are the contribution's own work. */
export function withoutEdits({ reversal, merge }: Signals): Reversal {
  const pieces = reversal.pieces.filter(
    ({ kind, sites }) =>
      kind !== 'thinned' || sites.every(({ added }) => counted(added).length === 0),
  );
  if (merge || pieces.length === 0) return reversal;
  return { ...reversal, pieces, lost: pieces.flatMap(({ lost }) => lost) };
}

function ruleOf({ reversal: { rule }, merge, declarations }: Signals): Rule {
  if (rule !== 'addition-dropped') return rule;
  if (declarations.length > 0) return 'declaration-lost';
  return merge ? 'lost-in-merge' : rule;
}

function messageOf(
  rule: Rule,
  { victims, lost, revived, diff, original }: Reversal,
  { declarations }: Signals,
): string {
  const others = victims.length - 1;
  const oldest = nameOf(victims[others] as CommitRef);
  const work = others === 0 ? oldest : `${oldest} and ${count(others, 'later commit')}`;
  const [gone, back] = [count(lost.length, 'line'), count(revived.length, 'line')];
  const names = declarations.map(({ name }) => `\`${name}\``);
  const messages: Partial<Record<Rule, string>> = {
    'file-rolled-back': `The file goes back to its version before ${work}.`,
    'file-dropped': `This deletes the file that ${work} added.`,
    'file-resurrected': `The file comes back after ${work} removed it.`,
    'stale-copy': `This was copied from \`${original?.path ?? diff.oldPath}\` as it stood before ${work}.`,
    'submodule-rolled-back': `The submodule goes back to its commit before ${work}.`,
    'dependency-rolled-back': `A locked dependency goes back to its version before ${work}.`,
    'value-restored': `An old value is back in ${back} that ${work} changed.`,
    'addition-dropped': `This drops ${gone} that ${work} added.`,
    'declaration-lost': `This drops ${listSome(names, 3)}, which ${work} added.`,
    'lost-in-merge': `A merge from the base lost ${gone} of ${work}.`,
    'code-resurrected': `This brings back ${back} that ${work} removed.`,
  };
  return messages[rule] ?? `This undoes ${work}: it drops ${gone} and brings back ${back}.`;
}

/** A finding as it is printed, without what only `restore` needs. */
export function publicFinding<T extends RegressionFinding>(finding: T): Omit<T, 'repair'> {
  const { repair: _repair, ...rest } = finding;
  return rest;
}
