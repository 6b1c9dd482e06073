import { truncate } from '../../../core/text.ts';
import { PLANNING, REQUIREMENTS, ROADMAP, STATE, unpadded } from '../../../plan/files/layout.ts';
import { type Project, readProject } from '../../../plan/files/project.ts';
import { textOf } from '../../../plan/files/project-files.ts';
import { lineFinder } from '../../structured.ts';
import { type Audit, type Observation, observe } from '../../types.ts';
import { planningFiles } from './files.ts';
import { brokenMustHaves } from './must-haves.ts';
import { livePhases, type Phase } from './phases.ts';
import { dueRequirements, requirementGap } from './requirements.ts';

export const audit: Audit = async ({ snapshot, dismissed }) => {
  if (!snapshot.isFolder(PLANNING)) return { findings: [], unchecked: [] };
  const files = await planningFiles(snapshot);
  const project = await readProject(files);
  const phases = livePhases(project);
  // A phase that was made to close a gap names the gap's id.
  const scheduled = phases
    .filter(({ finished }) => !finished)
    .flatMap(({ successCriteria }) => successCriteria)
    .join('\n');
  const due = dueRequirements(project, phases, (await textOf(files, REQUIREMENTS)) ?? '');
  const findings = [
    ...due.flatMap((requirement) => requirementGap(requirement, phases) ?? []),
    ...(await brokenMustHaves(phases, files, snapshot)),
    ...phases.flatMap(phaseGaps),
    ...staleState(project, phases, (await textOf(files, STATE)) ?? ''),
  ].filter(({ id }) => !scheduled.includes(id) && !dismissed?.has(id));
  const hasGaps = findings.some(({ severity }) => severity !== 'consider');
  const isComplete = !hasGaps && phases.length > 0 && phases.every(({ finished }) => finished);
  return {
    findings: isComplete ? [...findings, offerToArchive(project)] : findings,
    unchecked:
      phases.length + project.roadmap.phases.length === 0 && snapshot.isFile(ROADMAP)
        ? [{ path: ROADMAP, reason: 'No phase could be read from it.' }]
        : [],
  };
};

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
      line: lineFinder(text)(text.search(/^[^\w\n]*Phase\W/m)),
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
