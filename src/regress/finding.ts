import { findingId, type Severity } from '../core/finding.ts';
import { count, shortSha, truncate } from '../core/text.ts';
import type { FileChange } from '../git/diff.ts';
import { textsOf } from './blocks.ts';
import { editsOf } from './line-edits.ts';
import type { Reversal } from './reversal.ts';
import type { CommitRef, Entry, RegressionFinding, Repair, Rule } from './types.ts';

export interface Verdict {
  reversal: Reversal;
  severity: Severity;
  evidence: string[];
}

export function nameOf({ sha, subject }: CommitRef): string {
  return `${shortSha(sha)} "${truncate(subject, 100)}"`;
}

/** The id leaves the rule out, which may change with the next push while the loss stays. */
export function findingOf({ reversal, severity, evidence }: Verdict): RegressionFinding {
  const { rule, diff, victims, lost, revived } = reversal;
  const repair = repairOf(reversal);
  return {
    id: findingId('regress', victims[0].sha, diff.path),
    rule,
    severity,
    message: messageOf(reversal),
    path: diff.path,
    line: diff.status === 'deleted' ? undefined : (revived[0] ?? lost[0])?.newLine,
    fix: `${repair ? 'Apply the restoring patch' : 'Put the lost work back'}. If this is meant, write "Reverts ${shortSha(victims[0].sha)}" in the description or a commit message.`,
    undoes: victims.map(({ sha }) => sha),
    victims: victims.map(({ sha, subject, pull }) => ({ sha, subject, pull })),
    lost: textsOf(lost),
    revived: textsOf(revived),
    evidence,
    repair,
  };
}

function messageOf({ rule, victims, lost, revived, diff, original }: Reversal): string {
  const others = victims.length - 1;
  const oldest = nameOf(victims[others] as CommitRef);
  const work = others === 0 ? oldest : `${oldest} and ${count(others, 'later commit')}`;
  const [gone, back] = [count(lost.length, 'line'), count(revived.length, 'line')];
  const messages: Partial<Record<Rule, string>> = {
    'file-rolled-back': `The file goes back to its version before ${work}.`,
    'file-dropped': `The file is deleted, with the work of ${work}.`,
    'file-resurrected': `The file comes back after ${work} removed it.`,
    'stale-copy': `The file is a copy of \`${original?.path ?? diff.oldPath}\` from before ${work}.`,
    'submodule-rolled-back': `The submodule goes back to its commit before ${work}.`,
    'dependency-rolled-back': `A locked dependency goes back to its version before ${work}.`,
    'value-restored': `An old value is back in ${back} that ${work} changed.`,
    'addition-dropped': `This drops ${gone} that ${work} added.`,
    'code-resurrected': `This brings back ${back} that ${work} removed.`,
  };
  return messages[rule] ?? `This undoes ${work}: it drops ${gone} and brings back ${back}.`;
}

function repairOf({ diff, pieces, lost, original }: Reversal): Repair | undefined {
  const { before, after } = entriesOf(diff);
  if (pieces.length === 0) {
    const to = original ? { oid: original.oid, mode: diff.newMode } : before;
    return { kind: 'entry', from: after, to };
  }
  // Such lines were not UTF-8, so their bytes are not known.
  if (lost.some(({ text }) => text.includes('\uFFFD'))) return undefined;
  const edits = editsOf(pieces);
  return edits && after && { kind: 'lines', from: after, edits };
}

export function entriesOf(change: FileChange): Record<'before' | 'after', Entry | undefined> {
  return {
    before: change.oldOid === undefined ? undefined : { oid: change.oldOid, mode: change.oldMode },
    after: change.newOid === undefined ? undefined : { oid: change.newOid, mode: change.newMode },
  };
}

/** A finding as it is printed, without what only `restore` needs. */
export function publicFinding<T extends RegressionFinding>(finding: T): Omit<T, 'repair'> {
  const { repair: _repair, ...rest } = finding;
  return rest;
}
