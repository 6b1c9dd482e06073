import { sum } from '../core/collections.ts';
import { isGeneratedPath, isLockFile } from '../core/file-kinds.ts';
import type { Severity } from '../core/finding.ts';
import { counted } from './blocks.ts';
import type { Intent } from './intent.ts';
import type { Reversal } from './reversal.ts';
import type { Signals } from './signal-types.ts';
import { MOVED, weighCircumstances, weighExplanations, weighShape } from './weights.ts';

export interface Verdict {
  signals: Signals;
  severity: Severity;
  evidence: string[];
}

const WARN_AT = 4;
const BLOCK_AT = 6;
/** The shape of old text coming back. Lines that merely go are too common to block on. */
const BLOCKING_SHAPE = 3;
const CLEAN = 0.8;

/** Whether a lost declaration would be worth naming, or could tip the scale. Parsing is dear. */
export function deservesParsing(signals: Signals): boolean {
  const { points } = scoreOf(signals);
  return points >= WARN_AT || (points >= WARN_AT - 2 && signals.reversal.coverage >= 0.5);
}

/** Decides which reversals look like accidents. The rest are ordinary edits, and get no verdict. */
export function judge(all: readonly Signals[], intent: Intent): Verdict[] {
  const alone = all.map((signals) => judgeAlone(signals, intent));
  const alarms = alone.filter((verdict) => verdict && verdict.severity !== 'consider') as Verdict[];
  return all.flatMap((signals, index) => {
    const verdict = alone[index];
    if (verdict && (verdict.severity !== 'consider' || signals.declared)) return [verdict];
    return byAssociation(signals, alarms) ?? verdict ?? [];
  });
}

interface Score {
  shape: number;
  points: number;
  explained: boolean;
  evidence: string[];
}

function scoreOf(signals: Signals): Score {
  const shape = weighShape(signals);
  const circumstances = weighCircumstances(signals);
  // No message speaks for what a merge did.
  const explanations = signals.merge ? [] : weighExplanations(signals);
  const weights = [shape, ...circumstances, ...explanations];
  return {
    shape: shape.points,
    points: sum(weights.map(({ points }) => points)),
    explained: explanations.length > 0,
    evidence: weights.map(({ sentence }) => sentence),
  };
}

function judgeAlone(signals: Signals, intent: Intent): Verdict | undefined {
  const { shape, points, explained, evidence } = scoreOf(signals);
  const { merge, declarations, reversal, topic } = signals;
  const verdict = (severity: Severity, ...more: string[]): Verdict => ({
    signals,
    severity,
    evidence: [...evidence, ...more],
  });
  const oldContent =
    shape >= BLOCKING_SHAPE && (signals.revived.length > 0 || reversal.pieces.length === 0);
  const overruled = merge !== undefined && isOverruled(signals);
  if (shape === 0 && !overruled && declarations.length === 0) return undefined;
  if (signals.declared) {
    return shape > 0 ? verdict('consider', 'The revert is declared.') : undefined;
  }
  if (points < WARN_AT) {
    return explained && oldContent && points > 1 ? verdict('consider') : undefined;
  }

  const stale = oldContent || (merge !== undefined && shape > 0 && reversal.purity >= CLEAN);
  const dangling = declarations.some(({ usedAt }) => usedAt !== undefined);
  const doubt = !merge && (explained || topic.length > 0 || signals.announced);
  // A change of order or indentation may be a matter of taste.
  const wordless =
    reversal.pieces.length > 0 && counted([...reversal.lost, ...reversal.revived]).length === 0;
  if (points < BLOCK_AT || !(stale || dangling) || doubt || wordless) return verdict('should');
  return intent.isRevert && !signals.beyondDeclared
    ? verdict('should', 'The contribution is a revert, though it does not name this commit.')
    : verdict('must');
}

/** The base's side of a conflict is gone, in a file that is not simply written anew by a tool. */
function isOverruled({ surviving, moved, reversal: { diff } }: Signals): boolean {
  return surviving < 0.5 && moved < MOVED && !isLockFile(diff.path) && !isGeneratedPath(diff.path);
}

/**
 * A copy that is stale in one place is stale throughout: it also lacks the rest of that commit,
 * and whatever else has landed in the file since.
 */
function byAssociation(signals: Signals, alarms: readonly Verdict[]): Verdict | undefined {
  const { reversal, lost, revived, moved, declared } = signals;
  const outright = revived.length > 0 || (lost.length > 0 && reversal.coverage >= 0.25);
  if (declared || !outright || moved >= MOVED) return undefined;
  const sameCommit = ({ victims }: Reversal): boolean => victims.includes(reversal.victims[0]);
  const sameFile = ({ diff, victims }: Reversal): boolean =>
    diff === reversal.diff && victims[0].depth > reversal.victims[0].depth;
  const lead = alarms
    .map((alarm) => alarm.signals.reversal)
    .find((other) => sameCommit(other) || sameFile(other));
  if (!lead) return undefined;
  const why = sameCommit(lead)
    ? `The same commit is undone in \`${lead.diff.path}\`.`
    : 'An earlier commit is undone in this file, so the copy is older than this one too.';
  return { signals, severity: 'should', evidence: [...scoreOf(signals).evidence, why] };
}
