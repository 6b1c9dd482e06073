import { groupBy } from '../../core/collections.ts';
import { messageOf } from '../../core/errors.ts';
import { type Finding, findingId, type Severity } from '../../core/finding.ts';
import { compilePattern } from '../../core/pattern.ts';
import { listSome, oneLine } from '../../core/text.ts';
import { isProjectPath, type ProjectFiles } from '../files/project-files.ts';
import { isCheckpoint, type Plan, type PlanTask } from '../plan.ts';
import { covers, findCycles } from './waves.ts';

/** A task, with what a plan file adds to it. */
type Checked = PlanTask & { line?: number; verify?: string };

export interface CheckOptions {
  files: ProjectFiles;
  maxFilesPerTask: number;
  /** Files that earlier plans create. */
  promised?: readonly string[];
  /** Tasks that are finished, and past mending. */
  done?: readonly string[];
}

const VAGUE =
  /^(todo|tbd|fix (it|this|that|the bug)|make it work|do it|implement( it| this)?)\W*$|\b(as needed|as appropriate|and so on|etc)\W*$/i;
const SHORTEST_ACTION_WORDS = 4;
const BRIEF_ACTION_WORDS = 15;
const ALWAYS_PASSES = /^(true|:|exit 0|echo [^|&;]*)$|\|\| *(true|:)$/;

export function planFinding(
  rule: string,
  severity: Severity,
  message: string,
  fix: string,
  line?: number,
): Finding {
  return { id: findingId(rule, message), rule, severity, message, fix, line };
}

/** What code can tell of a plan. Only what would stop it from being carried out is a `must`. */
export async function checkPlan(
  plan: Omit<Plan, 'tasks'> & { tasks: Checked[] },
  options: CheckOptions,
): Promise<Finding[]> {
  const open = plan.tasks.filter(({ id }) => !options.done?.includes(id));
  return [
    ...checkOrder(plan.tasks),
    ...checkCoverage(plan),
    ...open.flatMap((task) => checkTask(task, options)),
    ...(await checkFilesExist(open, options)),
    ...checkPatterns(plan),
  ];
}

/** Findings without which no order of the tasks exists. */
export function checkOrder(tasks: readonly Checked[]): Finding[] {
  const byId = groupBy(tasks, ({ id }) => id);
  const duplicates = [...byId]
    .filter(([, same]) => same.length > 1)
    .map(([id, same]) =>
      planFinding(
        'duplicate-task',
        'must',
        `${same.length} tasks have the id ${id}.`,
        'Give each its own.',
        same[1]?.line,
      ),
    );
  const unknown = tasks.flatMap(({ id, dependsOn, line }) =>
    dependsOn
      .filter((other) => !byId.has(other))
      .map((other) =>
        planFinding(
          'unknown-dependency',
          'must',
          `${id} depends on ${other}, which is not in the plan.`,
          'Correct or remove the dependency.',
          line,
        ),
      ),
  );
  const cycles = findCycles(tasks).map((cycle) =>
    cycleFinding(cycle, byId.get(cycle[0] ?? '')?.[0]?.line),
  );
  return [...duplicates, ...unknown, ...cycles];
}

export function cycleFinding(cycle: readonly string[], line: number | undefined): Finding {
  const message = `These form a dependency cycle, so none can start: ${[...cycle, cycle[0]].join(' → ')}.`;
  return planFinding('cycle', 'must', message, 'Remove one of the dependencies.', line);
}

function checkCoverage({
  requirements,
  tasks,
}: Pick<Plan, 'requirements'> & { tasks: Checked[] }): Finding[] {
  const served = new Set(tasks.flatMap((task) => task.requirements));
  // Other tools tie requirements to the plan as a whole.
  if (served.size === 0 && tasks.some(({ line }) => line !== undefined)) return [];
  const known = requirements.map(({ id }) => id);
  const uncovered = known
    .filter((id) => !served.has(id))
    .map((id) =>
      planFinding(
        'uncovered-requirement',
        'must',
        `No task serves the requirement ${id}.`,
        'Add a task for it, or drop it.',
      ),
    );
  const unknown = tasks.flatMap((task) =>
    task.requirements
      .filter((id) => !known.includes(id))
      .map((id) =>
        planFinding(
          'unknown-requirement',
          'should',
          `${task.id} serves ${id}, which the plan does not list.`,
          'List the requirement, or correct the id.',
          task.line,
        ),
      ),
  );
  return [...uncovered, ...unknown];
}

function checkTask(task: Checked, { maxFilesPerTask }: CheckOptions): Finding[] {
  if (isCheckpoint(task)) return [];
  const findings: Finding[] = [];
  const report = (rule: string, severity: Severity, fault: string, fix: string): void => {
    findings.push(
      planFinding(rule, severity, `${task.id} (${task.name}) ${fault}.`, fix, task.line),
    );
  };
  if (task.action === '')
    report('missing-action', 'must', 'has no action', 'Say what is to be done.');
  else if (isVague(task.action))
    report(
      'vague-task',
      'should',
      'is too vague to carry out',
      'Say what changes, where, and how it must behave.',
    );
  if (!task.validation && !task.verify) {
    report(
      'missing-validation',
      'should',
      'has no validation',
      'Give a command that fails before the task and passes after it.',
    );
  } else if (ALWAYS_PASSES.test(task.validation)) {
    report(
      'empty-validation',
      'should',
      'has a validation that cannot fail',
      'Give a command that tests the change.',
    );
  }
  if (task.files.length > maxFilesPerTask) {
    report(
      'oversized-task',
      'should',
      `touches ${task.files.length} files`,
      `Split it into tasks of ${maxFilesPerTask} files at most.`,
    );
  }
  const outside = task.files.filter((path) => /^[/~]|(^|\/)\.\.(\/|$)/.test(path));
  if (outside.length > 0) {
    report(
      'outside-project',
      'should',
      `names files outside the project: ${listSome(outside, 3)}`,
      "Give paths from the repository's root.",
    );
  }
  return findings;
}

function isVague(action: string): boolean {
  const text = oneLine(action);
  // Length stands in for words in scripts that have no spaces.
  const words = Math.max(text.split(' ').length, text.length / 10);
  return words < SHORTEST_ACTION_WORDS || (words < BRIEF_ACTION_WORDS && VAGUE.test(text));
}

async function checkFilesExist(
  tasks: readonly Checked[],
  { files, promised = [] }: CheckOptions,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const task of tasks) {
    const made = tasks
      .filter((other) => other !== task)
      .flatMap((other) => other.files.filter((path) => !other.readFirst.includes(path)));
    for (const path of task.readFirst.filter(isProjectPath)) {
      if (covers([...promised, ...made], path) || (await files.kindOf(path))) continue;
      const message = `${task.id} needs ${path}, which does not exist and which no other task creates.`;
      findings.push(
        planFinding(
          'missing-file',
          'should',
          message,
          'Correct the path, or have a task create the file.',
          task.line,
        ),
      );
    }
  }
  return findings;
}

function checkPatterns({ mustHaves }: Pick<Plan, 'mustHaves'>): Finding[] {
  return mustHaves.keyLinks.flatMap(({ pattern = '' }) => {
    try {
      compilePattern(pattern);
      return [];
    } catch (error) {
      return [
        planFinding(
          'bad-pattern',
          'should',
          messageOf(error),
          'Use RE2 syntax, or the link can never be checked.',
        ),
      ];
    }
  });
}
