import { truncate } from '../../../core/text.ts';
import { REQUIREMENTS, unpadded } from '../../../plan/files/layout.ts';
import type { Requirement } from '../../../plan/files/requirements.ts';
import { type Observation, observe } from '../../types.ts';
import type { Phase } from './phases.ts';

export function requirementGap(
  requirement: Requirement,
  phases: readonly Phase[],
): Observation | undefined {
  const { id, text, done, line } = requirement;
  const verdict = done === false ? judge(requirement, phases) : undefined;
  if (!verdict) return undefined;
  const { rule, severity, says } = verdict;
  const finding = {
    rule,
    severity,
    message: `${id} (${truncate(text, 100)}) ${says}.`,
    path: REQUIREMENTS,
    line,
  };
  if (rule === 'stale-state') {
    return observe(id, {
      ...finding,
      fix: 'Tick it.',
      remedy: { kind: 'edit', from: '[ ]', to: '[x]' },
    });
  }
  return observe(id, {
    ...finding,
    fix: 'Give it a phase, tick it if it is met, or move it out of this milestone.',
    remedy: { kind: 'phase', group: `${id.replace(/-?\d.*/, '')} requirements`, requirement: id },
  });
}

function judge(
  { id, phases: traced }: Requirement,
  phases: readonly Phase[],
): (Pick<Observation, 'rule' | 'severity'> & { says: string }) | undefined {
  const isPlannedIn = ({ plans }: Phase): boolean =>
    plans.some(({ file }) => file.plan.requirements.some((other) => other.id === id));
  const owners = phases.filter(
    (phase) =>
      isPlannedIn(phase) ||
      phase.requirements.includes(id) ||
      traced.map(unpadded).includes(phase.number),
  );
  const last = owners.at(-1);
  if (!last)
    return { rule: 'unplanned-requirement', severity: 'must', says: 'has no phase and no plan' };
  if (owners.some(({ finished }) => !finished)) {
    if (owners.some((phase) => isPlannedIn(phase) || phase.plans.length === 0)) return undefined;
    const says = `belongs to phase ${last.number}, and none of its plans names it`;
    return { rule: 'unplanned-requirement', severity: 'consider', says };
  }
  if (last.verification?.status === 'gaps_found') {
    const says = `is still open, and the verification of phase ${last.number} found gaps`;
    return { rule: 'unsatisfied-requirement', severity: 'must', says };
  }
  const isDelivered = owners.some(
    ({ plans, verification }) =>
      verification?.status === 'passed' ||
      plans.some(({ summary }) => summary?.requirementsCompleted.includes(id)),
  );
  if (isDelivered)
    return {
      rule: 'stale-state',
      severity: 'should',
      says: 'was delivered, and its box is not ticked',
    };
  const says = `is still open although phase ${last.number} is finished, and no summary lists it as completed`;
  return { rule: 'unsatisfied-requirement', severity: 'should', says };
}
