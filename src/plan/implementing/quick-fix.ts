import { blocks, findingId } from '../../core/finding.ts';
import type { Note } from '../files/reports.ts';
import type { Plan } from '../plan.ts';
import { makePlan } from '../planning/make-plan.ts';
import { quickSteps } from '../planning/options.ts';
import { runPlan } from './run-plan.ts';
import { type Crew, freshAssignment } from './types.ts';

export type QuickFix =
  | { outcome: 'done'; commit: string; plan: Plan; notes: Note[] }
  | { outcome: 'stopped'; reason: string };

/** Plans a small change and carries it out on top of `base`. It moves no ref and asks nobody. */
export async function quickFix({
  request,
  ...crew
}: Crew & { request: string }): Promise<QuickFix> {
  const key = `Q0-${findingId('quick', request).slice(0, 4)}`;
  const planning = await makePlan(
    { ...crew, revision: crew.base },
    { key, description: request, steps: quickSteps({}, crew.config) },
  );
  if (planning.outcome === 'questions')
    return { outcome: 'stopped', reason: planning.questions.join(' ') };
  const { plan, findings } = planning;
  const fault = findings.find(blocks);
  if (fault) return { outcome: 'stopped', reason: fault.message };
  const { tip, stops, notes } = await runPlan(
    crew,
    freshAssignment(plan, crew.base),
    async () => {},
  );
  return stops[0]
    ? { outcome: 'stopped', reason: stops[0].message }
    : { outcome: 'done', commit: tip, plan, notes };
}
