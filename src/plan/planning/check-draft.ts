import type { Config } from '../../config/load.ts';
import { isWorkflow } from '../../core/file-kinds.ts';
import type { Finding } from '../../core/finding.ts';
import { globMatcher } from '../../core/globs.ts';
import { oneLine } from '../../core/text.ts';
import { checkPlan, planFinding } from '../checking/check-plan.ts';
import type { ProjectFiles } from '../files/project-files.ts';
import type { Requirement } from '../files/requirements.ts';
import { isCheckpoint, type Plan } from '../plan.ts';
import type { Steps } from './options.ts';

export interface DraftLimits {
  files: ProjectFiles;
  config: Config;
  steps: Steps;
  done: readonly string[];
  /** Those of REQUIREMENTS.md that belong to other work. */
  taken: readonly Requirement[];
}

/** The checks of any plan, and what Graft asks of its own planner besides. */
export async function checkDraft(
  plan: Plan,
  { files, config, steps, done, taken }: DraftLimits,
): Promise<Finding[]> {
  const open = plan.tasks.filter(({ id }) => !done.includes(id));
  const all = await checkPlan(plan, { files, maxFilesPerTask: steps.maxFilesPerTask, done });
  const report = (rule: string, message: string, fix: string): void => {
    all.push(planFinding(rule, 'must', message, fix));
  };
  if (open.length > steps.maxTasks) {
    report(
      'oversized-plan',
      `The plan has ${open.length} open tasks, and the limit is ${steps.maxTasks}.`,
      'Move the rest to later phases.',
    );
  }
  const isProtected = globMatcher(config.protectedPaths);
  for (const task of open.filter((candidate) => !isCheckpoint(candidate))) {
    if (task.files.length === 0)
      report('no-files', `${task.id} names no file.`, 'List the files that it edits or creates.');
    if (task.requirements.length === 0)
      report('no-requirement', `${task.id} serves no requirement.`, 'Name one, or drop the task.');
    for (const path of task.files.filter((file) => isProtected(file) || isWorkflow(file))) {
      report(
        'protected-path',
        `${task.id} changes ${path}, which is protected.`,
        'Make that part a checkpoint for a person.',
      );
    }
  }
  for (const { id, text } of plan.requirements) {
    if (!taken.some((other) => other.id === id && other.text !== oneLine(text))) continue;
    report(
      'requirement-id-taken',
      `${id} already names another requirement of the project.`,
      'Choose another id, or use its exact text.',
    );
  }
  return all;
}
