import { readRuleFiles, renderRuleFiles } from '../../config/rule-files.ts';
import { unique } from '../../core/collections.ts';
import { explain, hasCode } from '../../core/errors.ts';
import { isLockFile, isTest } from '../../core/file-kinds.ts';
import { sections } from '../../core/markdown.ts';
import { listSome, trimMiddle } from '../../core/text.ts';
import { type FileDiff, readDiff } from '../../git/diff.ts';
import { removedLines } from '../../git/hunks.ts';
import { treeOf } from '../../git/revisions.ts';
import { writeCommit } from '../../git/write.ts';
import type { Workspace } from '../../workspace/types.ts';
import { covers } from '../checking/waves.ts';
import type { Note } from '../files/reports.ts';
import { isCheckpoint, type PlanTask } from '../plan.ts';
import { part } from '../prompting.ts';
import { taskMessage } from './branch.ts';
import { briefTask, guidanceFor } from './briefing.ts';
import type { Finished, Landing } from './landing.ts';
import { Prover } from './prove-task.ts';
import { reviewTask } from './review-task.ts';
import { implementer, taskFixer, type WorkReport } from './roles.ts';
import type { Assignment, Crew, Fault, Stop } from './types.ts';

export interface TaskRun {
  task: PlanTask;
  assignment: Assignment;
  /** Of the tasks that are done. */
  notes: readonly Note[];
  landing: Landing;
}

type Attempt =
  | { stop: Omit<Stop, 'task'> }
  | { tree: string; summary: string; notes: Array<Omit<Note, 'task'>> };

/** Bounds a task whose every attempt fails in a new way. */
const MAX_ATTEMPTS = 5;
const MAX_OUTPUT_CHARACTERS = 3000;
const IMPORT = /^\s*(import|from|use|using)\b|\brequire\(|^\s*$/;

/** Ends with the task landed, stopped, or left for the next wave. */
export async function runTask(crew: Crew, run: TaskRun): Promise<void> {
  const { task, assignment, landing } = run;
  const allowed = assignment.allow.includes(task.id);
  const finish = (attempt: Attempt, recheck: Finished['recheck']): Promise<void> => {
    if ('stop' in attempt) return landing.stop({ task: task.id, ...attempt.stop });
    const message = taskMessage(task, attempt.summary, attempt.notes);
    return landing.land({ task: task.id, tree: attempt.tree, message, allowed, recheck });
  };
  if (isCheckpoint(task)) return finish(await atCheckpoint(crew, run), async () => []);

  crew.progress?.(`${task.id} ${task.name}`);
  await crew.workspaces.use(crew.repo, assignment.tip, async (workspace) => {
    const prover = await Prover.open(crew, workspace, task, assignment);
    const attempt = await work(crew, run, workspace, prover).catch((error: unknown): Attempt => {
      if (!hasCode(error, 'agent-limit', 'model-no-answer')) throw error;
      return { stop: { reason: 'blocked', message: explain(error) } };
    });
    await finish(attempt, (merged) => prover.runChecks(merged));
  });
}

/** A checkpoint that is passed leaves an empty commit, which records what was decided. */
async function atCheckpoint({ repo }: Crew, { task, assignment }: TaskRun): Promise<Attempt> {
  if (!assignment.allow.includes(task.id)) {
    return { stop: { reason: 'checkpoint', message: task.action || task.name } };
  }
  const notes = guidanceFor(task, assignment)
    .filter(({ text }) => text)
    .map(({ text }) => ({ kind: 'Decision' as const, text }));
  return {
    tree: await treeOf(repo, assignment.tip),
    summary: 'A maintainer passed this checkpoint.',
    notes,
  };
}

async function work(
  crew: Crew,
  run: TaskRun,
  workspace: Workspace,
  prover: Prover,
): Promise<Attempt> {
  const { repo, agent, author, config } = crew;
  const { task, assignment } = run;
  const parent = assignment.tip;
  const briefing = briefTask(task, assignment, run.notes);
  const rules = renderRuleFiles(await readRuleFiles(repo, crew.base, task.files, config));
  const reports: WorkReport[] = [];
  const earlier: Fault[] = [];
  let faults: Fault[] = [];
  for (;;) {
    const role = faults.length === 0 ? implementer : taskFixer;
    const report = await agent.run({
      role,
      shared: rules,
      input: sections(briefing, describeFaults(faults)),
      files: { workspace },
    });
    if (report.status === 'blocked' || report.status === 'needs-context')
      return { stop: { reason: report.status, message: report.summary } };
    reports.push(report);

    const tree = await workspace.snapshot();
    const commit = await writeCommit(repo, { tree, parents: [parent], message: task.name, author });
    const strays = strayPaths(task, await readDiff(repo, parent, commit, { renames: false }));
    if (strays.length > 0 && !assignment.allow.includes(task.id)) {
      return {
        stop: {
          reason: 'departure',
          message: `It changed ${listSome(strays, 8)}, which the plan does not list for it. ${report.summary}`,
        },
      };
    }
    faults = await prover.prove(commit);
    if (faults.length === 0) faults = await reviewTask(crew, { briefing, rules, parent, commit });
    if (faults.length === 0)
      return {
        tree,
        summary: reports[0]?.summary ?? '',
        notes: notesOf(reports, earlier, strays, prover.concerns),
      };

    const repeated = faults.find(({ key }) => earlier.some((fault) => fault.key === key));
    if (repeated || reports.length === MAX_ATTEMPTS)
      return { stop: stopAt(repeated ? [repeated] : faults) };
    earlier.push(...faults);
    crew.progress?.(`${task.id} goes to a fixer: ${faults[0]?.message}`);
    await workspace.reset(commit);
  }
}

/** Changes that the plan does not provide for. Any task may add to the tests, but not take away. */
function strayPaths({ files }: PlanTask, diffs: readonly FileDiff[]): string[] {
  if (files.length === 0) return [];
  const isIncidental = (diff: FileDiff): boolean =>
    isLockFile(diff.path) ||
    (isTest(diff.path) && removedLines(diff).every(({ text }) => IMPORT.test(text)));
  return diffs
    .filter(
      (diff) => !covers(files, diff.path) && (diff.status === 'deleted' || !isIncidental(diff)),
    )
    .map(({ path }) => path);
}

function describeFaults(faults: readonly Fault[]): string | undefined {
  return part(
    'Problems to mend',
    faults.map(({ message, output }) => sections(message, output)),
  );
}

function stopAt(faults: readonly Fault[]): Omit<Stop, 'task'> {
  const output = faults[0]?.output;
  return {
    reason: faults.every(({ permittable }) => permittable) ? 'departure' : 'repeated-failure',
    message: faults.map(({ message }) => message).join('\n'),
    output: output && trimMiddle(output, MAX_OUTPUT_CHARACTERS),
  };
}

function notesOf(
  reports: readonly WorkReport[],
  faults: readonly Fault[],
  strays: readonly string[],
  concerns: readonly string[],
): Array<Omit<Note, 'task'>> {
  const noted = (kind: Note['kind'], texts: readonly string[]): Array<Omit<Note, 'task'>> =>
    unique(texts).map((text) => ({ kind, text }));
  return [
    ...noted(
      'Decision',
      reports.flatMap(({ decisions }) => decisions),
    ),
    ...noted(
      'Departure',
      strays.length > 0 ? [`Also changed ${listSome(strays, 8)}, as a maintainer allowed.`] : [],
    ),
    ...noted('Concern', [...reports.flatMap((report) => report.concerns), ...concerns]),
    ...noted(
      'Setback',
      faults.map(({ message }) => message),
    ),
  ];
}
