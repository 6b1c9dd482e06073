import { posix } from 'node:path';
import { blocks } from '../../core/finding.ts';
import { truncate } from '../../core/text.ts';
import { verifyMustHaves } from '../../plan/checking/must-haves.ts';
import { PLANNING, REQUIREMENTS, ROADMAP, STATE, unpadded } from '../../plan/files/layout.ts';
import { type PhaseRecord, type Project, readProject } from '../../plan/files/project.ts';
import { filesAt, type ProjectFiles, textOf } from '../../plan/files/project-files.ts';
import type { Requirement } from '../../plan/files/requirements.ts';
import type { RoadmapPhase } from '../../plan/files/roadmap.ts';
import { lineFinder, malformed } from '../structured.ts';
import { type Audit, type Observation, observe } from '../types.ts';

/** A phase of the milestone in progress. */
interface Phase extends RoadmapPhase {
  plans: PhaseRecord['plans'];
  verification: PhaseRecord['verification'];
  /** Ticked, or with every plan carried out. */
  finished: boolean;
}

const TICK = { kind: 'edit', from: '[ ]', to: '[x]' } as const;

export const audit: Audit = async ({ snapshot, dismissed }) => {
  if (!snapshot.isFolder(PLANNING)) return { findings: [], unchecked: [] };
  const files = filesAt(snapshot.repo, snapshot.head);
  const project = await readProject(files);
  const phases = livePhases(project);
  // A phase that was made to close a gap names the gap's id.
  const scheduled = phases
    .filter(({ finished }) => !finished)
    .flatMap(({ successCriteria }) => successCriteria)
    .join('\n');
  const findings = [
    ...project.requirements.flatMap((requirement) => requirementGap(requirement, phases) ?? []),
    ...(await brokenMustHaves(phases, files, (path) => snapshot.isIgnored(path))),
    ...phases.flatMap(phaseGaps),
    ...staleState(project, phases, (await textOf(files, STATE)) ?? ''),
  ].filter(({ id }) => !scheduled.includes(id) && !dismissed?.has(id));
  const hasGaps = findings.some((finding) => blocks(finding) || finding.severity === 'should');
  const isComplete = !hasGaps && phases.length > 0 && phases.every(({ finished }) => finished);
  return {
    findings: isComplete ? [...findings, offerToArchive(project)] : findings,
    unchecked: [],
  };
};

function livePhases({ roadmap, phases }: Project): Phase[] {
  const listed = roadmap.phases.filter(({ folded }) => !folded);
  const unlisted =
    roadmap.phases.length > 0
      ? []
      : phases
          .filter(({ archived }) => !archived)
          .map(
            ({ number, folder }): RoadmapPhase => ({
              number,
              name: posix.basename(folder),
              goal: '',
              requirements: [],
              successCriteria: [],
              done: false,
              folded: false,
              line: 0,
            }),
          );
  return [...listed, ...unlisted].map((phase) => {
    const { plans = [], verification } =
      phases.findLast(({ number, archived }) => number === phase.number && !archived) ?? {};
    const finished = phase.done || (plans.length > 0 && plans.every(({ summary }) => summary));
    return { ...phase, plans, verification, finished };
  });
}

function requirementGap(
  requirement: Requirement,
  phases: readonly Phase[],
): Observation | undefined {
  const { id, text, done, line } = requirement;
  if (done !== false) return undefined;
  const isPlannedIn = ({ plans }: Phase): boolean =>
    plans.some(({ file }) => file.plan.requirements.some((other) => other.id === id));
  const owners = phases.filter(
    (phase) =>
      isPlannedIn(phase) ||
      phase.requirements.includes(id) ||
      requirement.phases.map(unpadded).includes(phase.number),
  );
  const about = `${id} (${truncate(text, 100)})`;
  const place = { path: REQUIREMENTS, line };
  const gap = {
    ...place,
    fix: 'Give it a phase, or move it out of this milestone.',
    remedy: { kind: 'phase', group: `${id.replace(/-?\d.*/, '')} requirements`, requirement: id },
  } as const;
  if (owners.length === 0) {
    return observe(id, {
      ...gap,
      rule: 'unplanned-requirement',
      severity: 'must',
      message: `${about} has no phase and no plan.`,
    });
  }
  if (owners.some(({ finished }) => !finished)) {
    if (owners.some((phase) => isPlannedIn(phase) || phase.plans.length === 0)) return undefined;
    const message = `${about} belongs to phase ${owners[0]?.number}, and none of its plans names it.`;
    return observe(id, { ...gap, rule: 'unplanned-requirement', severity: 'consider', message });
  }
  const isDelivered = owners.some(
    ({ plans, verification }) =>
      verification?.status === 'passed' ||
      (verification?.status !== 'gaps_found' &&
        plans.some(({ summary }) => summary?.requirementsCompleted.includes(id))),
  );
  return isDelivered
    ? observe(id, {
        ...place,
        rule: 'stale-state',
        severity: 'should',
        message: `${about} was delivered, and its box is not ticked.`,
        fix: 'Tick it.',
        remedy: TICK,
      })
    : observe(id, {
        ...gap,
        rule: 'unsatisfied-requirement',
        severity: 'must',
        message: `${about} is not satisfied, although phase ${owners.at(-1)?.number} is finished.`,
      });
}

async function brokenMustHaves(
  phases: readonly Phase[],
  files: ProjectFiles,
  isIgnored: (path: string) => Promise<boolean>,
): Promise<Observation[]> {
  const findings: Observation[] = [];
  for (const phase of phases) {
    for (const { file, summary } of phase.plans) {
      const [problem] = file.problems;
      if (problem && file.plan.tasks.length === 0) findings.push(malformed(file.path, problem));
      if (!summary && !phase.done) continue;
      const text = (await textOf(files, file.path)) ?? '';
      for (const { kind, subject, result, detail } of await verifyMustHaves(file.plan, files)) {
        const [source = ''] = subject.split(' → ');
        if (result !== 'fail' || (await isIgnored(source))) continue;
        findings.push(
          observe(`${kind} ${subject}`, {
            rule: 'broken-must-have',
            severity: kind === 'artifact' && !(await files.kindOf(source)) ? 'must' : 'should',
            message: `A must-have of plan ${file.id} does not hold: \`${subject}\`. ${detail}`,
            path: file.path,
            line: lineFinder(text)(text.indexOf(source, text.indexOf('must_haves'))),
            fix: 'Bring it back, or correct the plan if the change was meant.',
            remedy: { kind: 'phase', group: `phase ${phase.number}` },
          }),
        );
      }
    }
  }
  return findings;
}

function phaseGaps({ number, line, done, finished, plans, verification }: Phase): Observation[] {
  const place = { path: ROADMAP, line, severity: 'should' } as const;
  if (line === 0 || !finished) return [];
  if (verification?.status === 'gaps_found') {
    const message =
      `Phase ${number} is finished, and its verification found gaps. ${truncate(verification.gaps.join('; '), 300)}`.trim();
    const remedy = { kind: 'phase', group: `phase ${number}` } as const;
    return [
      observe(number, {
        ...place,
        rule: 'unverified-phase',
        message,
        fix: 'Close the gaps, and verify it again.',
        remedy,
      }),
    ];
  }
  const open = plans.filter(({ summary }) => !summary).map(({ file }) => file.id);
  if (open.length > 0) {
    const message = `Phase ${number} is ticked, and these plans have no summary: ${open.join(', ')}.`;
    return [
      observe(number, {
        ...place,
        severity: 'consider',
        rule: 'stale-state',
        message,
        fix: 'Carry them out, or remove them.',
      }),
    ];
  }
  if (done) return [];
  const message = `Every plan of phase ${number} is carried out, and the roadmap does not show it as done.`;
  return [
    observe(number, {
      ...place,
      severity: 'consider',
      rule: 'stale-state',
      message,
      fix: 'Mark it as done.',
      remedy: { kind: 'model' },
    }),
  ];
}

function staleState({ state }: Project, phases: readonly Phase[], text: string): Observation[] {
  const number = /^\W*(?:phase )?(\d+(\.\d+)*)/i.exec(state.phase ?? '')?.[1];
  const index = phases.findIndex(
    (phase) => number !== undefined && phase.number === unpadded(number),
  );
  const current = phases[index];
  if (!current?.finished) return [];
  const later = phases
    .slice(index + 1)
    .findLast(({ done, plans }) => done || plans.some(({ summary }) => summary));
  const claimsWork =
    current.done &&
    /^\W*(in progress|executing|planning|ready to (plan|execute))\W*$/i.test(state.status ?? '');
  if (!later && !claimsWork) return [];
  return [
    observe('position', {
      rule: 'stale-state',
      severity: 'should',
      message: `The state says that work is at phase ${current.number}, which is finished${later ? `, and phase ${later.number} has been worked on` : ''}.`,
      path: STATE,
      line: lineFinder(text)(text.search(/^\W*Phase\W/m)),
      fix: 'Bring the current position up to date.',
      remedy: { kind: 'model' },
    }),
  ];
}

function offerToArchive({ roadmap, state }: Project): Observation {
  const version =
    /\bv?\d+(\.\d+)+|\bv\d+/.exec(roadmap.milestone ?? state.milestone ?? '')?.[0] ?? 'v1.0';
  return observe(version, {
    rule: 'milestone-complete',
    severity: 'consider',
    message: `Every phase of ${version} is finished, and no gap remains.`,
    path: ROADMAP,
    line: 1,
    fix: 'Archive the milestone, with a retrospective.',
    remedy: { kind: 'archive', version },
  });
}
