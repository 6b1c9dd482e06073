import { posix } from 'node:path';
import type { PhaseRecord, Project } from '../../../plan/files/project.ts';
import type { RoadmapPhase } from '../../../plan/files/roadmap.ts';

/** A phase of the milestone in progress. */
export interface Phase extends RoadmapPhase {
  plans: PhaseRecord['plans'];
  verification: PhaseRecord['verification'];
  /** Ticked, or with every plan carried out. */
  finished: boolean;
}

export function livePhases({ roadmap, phases }: Project): Phase[] {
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
