import { posix } from 'node:path';
import { byNumber, type Dialect } from './layout.ts';
import type { PhaseRecord, PlanRecord, Project } from './project.ts';
import type { ProjectState } from './state.ts';

export interface PlanStatus {
  id: string;
  path: string;
  title: string;
  tasks: number;
  done: boolean;
}

export interface PhaseStatus {
  number: string;
  name: string;
  status: 'unplanned' | 'planned' | 'in-progress' | 'gaps' | 'done';
  archived: boolean;
  verification: string | undefined;
  plans: PlanStatus[];
}

export interface ProjectStatus {
  dialect: Dialect;
  milestone: string | undefined;
  state: Omit<ProjectState, 'decisions'>;
  phases: PhaseStatus[];
  quick: PlanStatus[];
  requirements: { done: number; total: number };
  /** The first plan that has not been carried out. */
  next: string | undefined;
}

export function statusOfProject(project: Project): ProjectStatus {
  const { dialect, roadmap, requirements } = project;
  const unplanned = roadmap.phases
    .filter(
      ({ number, folded }) =>
        !folded && !project.phases.some((phase) => phase.number === number && !phase.archived),
    )
    .map(
      ({ number, name, done }): PhaseStatus => ({
        number,
        name,
        status: done ? 'done' : 'unplanned',
        archived: false,
        verification: undefined,
        plans: [],
      }),
    );
  const phases = [
    ...project.phases.map((phase) => statusOfPhase(phase, project)),
    ...unplanned,
  ].sort((a, b) => byNumber(a.number, b.number));
  const { decisions: _decisions, ...state } = project.state;
  const boxed = requirements.filter(({ done }) => done !== undefined);
  const live = phases.filter(({ archived, status }) => !archived && status !== 'done');
  return {
    dialect,
    milestone: roadmap.milestone ?? state.milestone,
    state,
    phases,
    quick: project.quick.map(statusOfPlan),
    requirements: { done: boxed.filter(({ done }) => done).length, total: boxed.length },
    next: live.flatMap(({ plans }) => plans).find(({ done }) => !done)?.path,
  };
}

function statusOfPlan({ file, summary }: PlanRecord): PlanStatus {
  return {
    id: file.id,
    path: file.path,
    title: file.plan.title,
    tasks: file.plan.tasks.length,
    done: summary !== undefined,
  };
}

function statusOfPhase(phase: PhaseRecord, { roadmap }: Project): PhaseStatus {
  const listed = roadmap.phases.find(({ number }) => number === phase.number);
  const plans = phase.plans.map(statusOfPlan);
  const verification = phase.verification?.status;
  const closed = phase.archived || phase.folder.includes('/completed/');
  return {
    number: phase.number,
    name: (!closed && listed?.name) || posix.basename(phase.folder).replace(/^[\d.]+-/, ''),
    status: closed || listed?.done ? 'done' : progressOf(plans, verification),
    archived: closed,
    verification,
    plans,
  };
}

function progressOf(
  plans: readonly PlanStatus[],
  verification: string | undefined,
): PhaseStatus['status'] {
  if (plans.length === 0) return 'unplanned';
  if (plans.every(({ done }) => done)) return verification === 'gaps_found' ? 'gaps' : 'done';
  return plans.some(({ done }) => done) ? 'in-progress' : 'planned';
}
