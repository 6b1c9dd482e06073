import { posix } from 'node:path';
import { GraftError } from '../../core/errors.ts';
import { blocks } from '../../core/finding.ts';
import { stripControls } from '../../core/text.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { setBranch } from '../../git/write.ts';
import { waveIds } from '../../plan/checking/waves.ts';
import { assertReadable, setFields } from '../../plan/files/frontmatter.ts';
import { nextQuickNumber, quickPlanPath } from '../../plan/files/layout.ts';
import { filesAt } from '../../plan/files/project-files.ts';
import { recordPlan, withSurroundings } from '../../plan/files/record.ts';
import { commitPlanning } from '../../plan/implementing/branch.ts';
import { branchFor } from '../../plan/implementing/local.ts';
import { listQuickTasks, type QuickTask } from '../../plan/implementing/quick-tasks.ts';
import type { Crew, Start } from '../../plan/implementing/types.ts';
import { isValidated, type PlanFlags, quickSteps } from '../../plan/planning/options.ts';
import { applyRecipe } from '../../plan/planning/recipes.ts';
import type { Cli } from '../action.ts';
import { EXIT, type Outcome } from '../output.ts';
import { answersOf, carryOut, openCrew, type WorkOptions } from './carry-out.ts';
import { formatPlan } from './format.ts';
import { planWithAnswers, questionsOutcome, type RequestOptions, readRequest } from './request.ts';

export interface QuickOptions extends PlanFlags, RequestOptions, WorkOptions {
  recipe?: string;
}

export async function quick(
  cli: Cli,
  options: QuickOptions,
  words: readonly string[],
): Promise<Outcome> {
  const repo = await cli.repo();
  const start = { repo, base: await resolveCommit(repo, 'HEAD') };
  const tasks = await listQuickTasks(start);
  const [verb, id, ...rest] = words;
  // Anything longer is a description that happens to start with one of these words.
  const isVerb = !options.recipe && rest.length === 0 && (id === undefined || /^\d+$/.test(id));
  if (isVerb && verb === 'list') return list(tasks);
  if (isVerb && verb === 'status') return status(pick(tasks, id, tasks.at(-1)));
  if (isVerb && verb === 'resume')
    return resume(
      cli,
      start,
      pick(
        tasks,
        id,
        tasks.findLast(({ done }) => !done),
      ),
      options,
    );
  return begin(cli, start, tasks, options, await readRequest(cli, options, words));
}

/** The plan is the branch's first commit, so the checkout is left alone and the work can be resumed. */
async function begin(
  cli: Cli,
  start: Start,
  earlier: readonly QuickTask[],
  options: QuickOptions,
  description: string,
): Promise<Outcome> {
  const { recipe, issue } = options;
  if (!description && !recipe)
    throw new GraftError(
      'usage',
      'There is nothing to do.',
      'Describe the change, or give --recipe, --issue or --file.',
    );
  const crew = await openCrew(cli, start, options);
  const tools = { ...crew, revision: start.base };
  const number = await nextQuickNumber(
    filesAt(start.repo, start.base),
    earlier.map(({ file }) => file.path),
  );
  const request = { key: `Q${number}`, description, steps: quickSteps(options, crew.config) };
  const planning = await planWithAnswers(
    tools,
    recipe ? await applyRecipe(tools, request, recipe, description) : request,
    options,
  );
  if (planning.outcome === 'questions') return questionsOutcome(planning.questions);
  const { plan, findings, research } = planning;
  const blocked = findings.some(blocks);
  if (blocked || options.dryRun) {
    return {
      json: {
        outcome: blocked ? 'blocked' : 'dry-run',
        plan,
        waves: waveIds(plan.tasks),
        findings,
      },
      text: formatPlan(plan, findings),
      exitCode: blocked ? EXIT.blocked : EXIT.ok,
    };
  }
  const path = quickPlanPath(number, plan.title);
  const planned = await commitPlanning(
    crew,
    start.base,
    `Plan quick task ${number}`,
    async (draft) => {
      await recordPlan(draft, plan, { path, issue, research, now: new Date() });
      if (isValidated(options))
        await draft.update(path, (text) => setFields(text, { graft_validate: true }));
    },
  );
  await setBranch(start.repo, branchFor(path), planned);
  return resume(cli, crew, pick(await listQuickTasks(start), number, undefined), options);
}

async function resume(
  cli: Cli,
  start: Start | Crew,
  task: QuickTask,
  options: QuickOptions,
): Promise<Outcome> {
  const { file, revision } = task;
  if (task.done) return status(task);
  assertReadable(file.path, file.problems);
  const plan = await withSurroundings(filesAt(start.repo, revision), file.path, file.plan);
  const verify = isValidated(options) || file.fields?.graft_validate === 'true';
  return carryOut(
    cli,
    start,
    [{ file, plan, branch: branchFor(file.path), verify, ...answersOf(options) }],
    options,
  );
}

function pick(
  tasks: readonly QuickTask[],
  id: string | undefined,
  fallback: QuickTask | undefined,
): QuickTask {
  const found =
    id === undefined
      ? fallback
      : tasks.find(
          ({ file }) =>
            Number.parseInt(posix.basename(posix.dirname(file.path)), 10) === Number(id),
        );
  if (found) return found;
  throw new GraftError(
    'no-quick-task',
    `There is no ${id === undefined ? 'such quick task' : `quick task ${id}`}.`,
    '`graft quick list` shows them all.',
  );
}

function describe({ file, branch, done, finished }: QuickTask): object {
  const tasks = file.plan.tasks.map(({ id, name }) => ({
    id,
    name,
    done: done || finished.includes(id),
  }));
  return { id: file.id, title: file.plan.title, path: file.path, branch, done, tasks };
}

function headline({ file, branch, done, finished }: QuickTask): string {
  const progress = done ? 'done' : `${finished.length} of ${file.plan.tasks.length} done`;
  return `${file.id} ${file.plan.title}: ${progress}${branch ? `, on ${branch}` : ''}`;
}

function list(tasks: readonly QuickTask[]): Outcome {
  return {
    json: { quick: tasks.map(describe) },
    text: stripControls(tasks.map(headline).join('\n')) || 'There is no quick task yet.',
    exitCode: EXIT.ok,
  };
}

function status(task: QuickTask): Outcome {
  const lines = task.file.plan.tasks.map(
    ({ id, name }) => `  [${task.done || task.finished.includes(id) ? 'x' : ' '}] ${id} ${name}`,
  );
  return {
    json: describe(task),
    text: stripControls([headline(task), ...lines].join('\n')),
    exitCode: EXIT.ok,
  };
}
