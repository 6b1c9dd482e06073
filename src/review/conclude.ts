import type { Config } from '../config/load.ts';
import { blocks, sortFindings } from '../core/finding.ts';
import { recommendIntensity, roundOf } from './intensity.ts';
import {
  type CodeReview,
  type ContributorRecord,
  GATES,
  type Gate,
  type GateResult,
  type ModelReview,
  NO_NARRATIVE,
  type Review,
  type ReviewFinding,
  type Round,
} from './types.ts';

export interface ReviewParts {
  code: CodeReview;
  model: ModelReview;
  record: ContributorRecord;
  settings: Config['review'];
  earlierRounds?: readonly Round[];
  /** Ids of the findings that no longer count. */
  setAside?: ReadonlySet<string>;
  /** Those of them that count towards the intensity all the same. */
  stillOnRecord?: ReadonlySet<string>;
}

/** Puts the two halves of a review together, and draws the conclusions. */
export function conclude({
  code,
  model,
  record,
  settings,
  earlierRounds = [],
  setAside,
  stillOnRecord,
}: ReviewParts): Review {
  const all = sortFindings([...code.findings, ...(model.memory?.findings ?? [])]);
  const findings = all.filter(({ id }) => !setAside?.has(id));
  const onRecord = all.filter(({ id }) => !setAside?.has(id) || stillOnRecord?.has(id));
  const complete = model.status === 'skipped' || sawEverything(model);
  const gates = GATES.map((gate) => [gate, judgeGate(gate, findings, model)]);
  return {
    ...code,
    findings,
    setAside: all.filter(({ id }) => setAside?.has(id)),
    unreviewed: [...model.unreviewed, ...code.unreviewed],
    model,
    narrative: model.memory?.narrative ?? NO_NARRATIVE,
    gates: Object.fromEntries(gates),
    round: roundOf(onRecord),
    intensity: recommendIntensity({
      assessment: code.assessment,
      findings: onRecord,
      record,
      earlierRounds,
      complete,
      settings,
    }),
  };
}

function sawEverything({ status, memory }: ModelReview): boolean {
  return status === 'ran' && memory?.owed.length === 0;
}

/** Code can fail a gate, but most of each gate is judgement: only the model can pass it. */
function judgeGate(gate: Gate, findings: readonly ReviewFinding[], model: ModelReview): GateResult {
  if (findings.some((finding) => finding.gate === gate && blocks(finding))) return 'failed';
  return sawEverything(model) ? 'passed' : 'not checked';
}

export type Verdict = 'pending' | 'failed' | 'blocked' | 'partial' | 'clear';

export function verdictOf({ model, findings }: Review): Verdict {
  if (model.status === 'pending' || model.status === 'failed') return model.status;
  if (findings.some(blocks)) return 'blocked';
  return model.status === 'ran' && !sawEverything(model) ? 'partial' : 'clear';
}
