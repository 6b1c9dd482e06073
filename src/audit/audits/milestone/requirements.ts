import { truncate } from '../../../core/text.ts';
import { REQUIREMENTS, unpadded } from '../../../plan/files/layout.ts';
import type { Project } from '../../../plan/files/project.ts';
import type { Requirement } from '../../../plan/files/requirements.ts';
import { type Observation, observe } from '../../types.ts';
import type { Phase } from './phases.ts';

const PUT_OFF =
  /^(v[\d.]+\W+)?(out of scope|deferred|future|later|backlog|non-goals|post-mvp)( \w+)?\W*(\(.*\))?$|\((deferred|future|later)\)/i;

/** Without those that have no phase, and that a heading puts off: to a later release, or out of scope. */
export function dueRequirements(
  { requirements, roadmap, state }: Project,
  phases: readonly Phase[],
  text: string,
): Requirement[] {
  const headings = text.split('\n').flatMap((content, index) => {
    const [, marks, title = ''] = /^(#{2,6}) +(.*)/.exec(content) ?? [];
    return marks ? [{ depth: marks.length, title: title.trim(), line: index + 1 }] : [];
  });
  const releaseOf = (title: string): number => Number(/^v(\d+)\S* requirements/i.exec(title)?.[1]);
  const first = Math.min(...headings.map(({ title }) => releaseOf(title)).filter(Number.isFinite));
  const current = Math.max(
    first,
    Number(/\bv(\d+)/.exec(roadmap.milestone ?? state.milestone ?? '')?.[1] ?? 0),
  );
  const isPutOff = ({ line }: Requirement): boolean => {
    const earlier = headings.filter((heading) => heading.line < line);
    return earlier
      .filter(({ depth }, index) => earlier.slice(index + 1).every((next) => next.depth > depth))
      .some(({ title }) => PUT_OFF.test(title) || releaseOf(title) > current);
  };
  return requirements.filter(
    (requirement) => ownersOf(requirement, phases).length > 0 || !isPutOff(requirement),
  );
}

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

function isPlannedIn({ plans }: Phase, id: string): boolean {
  return plans.some(({ file }) => file.plan.requirements.some((other) => other.id === id));
}

function ownersOf({ id, phases: traced }: Requirement, phases: readonly Phase[]): Phase[] {
  return phases.filter(
    (phase) =>
      isPlannedIn(phase, id) ||
      phase.requirements.includes(id) ||
      traced.map(unpadded).includes(phase.number),
  );
}

function judge(
  requirement: Requirement,
  phases: readonly Phase[],
): (Pick<Observation, 'rule' | 'severity'> & { says: string }) | undefined {
  const { id } = requirement;
  const owners = ownersOf(requirement, phases);
  const last = owners.at(-1);
  if (!last)
    return { rule: 'unplanned-requirement', severity: 'must', says: 'has no phase and no plan' };
  if (owners.some(({ finished }) => !finished)) {
    if (owners.some((phase) => isPlannedIn(phase, id) || phase.plans.length === 0))
      return undefined;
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
