import { GraftError } from '../../core/errors.ts';
import { schedulePlans } from '../checking/check-file.ts';
import { computeWaves } from '../checking/waves.ts';
import { completedFolder, summaryPathOf } from '../files/layout.ts';
import type { ProjectFiles } from '../files/project-files.ts';
import type { PlanFile } from '../files/read-plan.ts';
import { implementLocally, type LocalResult, type LocalWork } from './local.ts';
import type { Crew } from './types.ts';

// Several plan files, carried out one after another.

/** Each plan after those that it depends on. */
export function inOrder<T extends { file: PlanFile }>(plans: readonly T[]): T[] {
  // They do not run side by side, so the files that they share do not matter.
  const steps = schedulePlans(plans.map(({ file }) => file)).map((step) => ({
    ...step,
    files: [],
  }));
  const order = computeWaves(steps)
    .flat()
    .map(({ file }) => file);
  if (order.length === plans.length)
    return plans.toSorted((a, b) => order.indexOf(a.file) - order.indexOf(b.file));
  throw new GraftError(
    'bad-plan',
    'The plans depend on each other in a cycle.',
    '`graft plan check` shows where.',
  );
}

export async function isCarriedOut(files: ProjectFiles, { path }: PlanFile): Promise<boolean> {
  const summary = summaryPathOf(path);
  return Boolean((await files.kindOf(summary)) ?? (await files.kindOf(completedFolder(summary))));
}

/** The plans among `siblings` that this one depends on, and that have not been carried out. */
export async function openPrerequisites(
  files: ProjectFiles,
  plan: PlanFile,
  siblings: readonly PlanFile[],
): Promise<PlanFile[]> {
  const [own, ...others] = schedulePlans([plan, ...siblings]);
  const open: PlanFile[] = [];
  for (const { id, file } of others) {
    if (own?.dependsOn.includes(id) && !(await isCarriedOut(files, file))) open.push(file);
  }
  return open;
}

/** Ends at the first plan that stops. Gaps do not hold the next plan back. */
export async function implementInOrder(
  crew: Crew,
  work: readonly LocalWork[],
): Promise<{ outcome: LocalResult['outcome']; plans: LocalResult[] }> {
  const plans: LocalResult[] = [];
  for (const one of work) {
    const result = await implementLocally(crew, one);
    plans.push(result);
    if (result.outcome === 'stopped') return { outcome: 'stopped', plans };
  }
  return { outcome: plans.some(({ outcome }) => outcome === 'gaps') ? 'gaps' : 'done', plans };
}
