import { isTransient, toFailure } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import type { JobContext } from '../../engine/context.ts';
import { fetchPullRevisions } from '../../engine/pull-revisions.ts';
import { renderFailure } from '../../engine/reply.ts';
import type { Pull, WorkflowRun } from '../../forge/types.ts';
import { listFiles } from '../../git/objects.ts';
import { Board, type Entry } from './board.ts';
import { hasFailed, latestVerdict, readFailures } from './failures.ts';
import { chooseNextStep, type NextStep, type Situation } from './next-step.ts';
import { type DiagnosedRun, renderDiagnosis, renderPassing } from './render.ts';
import { healTask } from './task.ts';

export interface Occasion {
  run: WorkflowRun;
  /** Undefined for the default branch. */
  pull: Pull | undefined;
  asked: boolean;
}

/** Posts the diagnosis of a failed run and takes the next step. */
export async function respondToFailure(context: JobContext, occasion: Occasion): Promise<NextStep> {
  const { run, pull, asked } = occasion;
  const board = await Board.open(context, pull?.number);
  const key = board.keyOf(run);
  const earlier = board.get(key);
  const situation = await survey(context, occasion, earlier);
  const repeat = !asked && repeatedAttempt(context, situation);
  const next: NextStep = repeat
    ? { kind: 'stop', status: repeat }
    : await chooseNextStep(context, situation);
  const entry: Entry = {
    key,
    runId: run.id,
    sha: run.headSha,
    failing: true,
    diagnosis: renderDiagnosis(situation, context.repository.htmlUrl),
    status: next.status,
    attempt:
      next.kind === 'heal'
        ? { failure: next.failure.id, request: context.request.id, sha: run.headSha }
        : earlier?.attempt,
  };
  await board.put(entry);
  try {
    await take(
      next,
      { ...context, request: { ...context.request, thread: board.thread } },
      situation,
      key,
    );
    return next;
  } catch (error) {
    if (isTransient(error) && !context.lastAttempt) throw error;
    const status = sections('**Graft could not go further.**', renderFailure(toFailure(error)));
    await board.put({ ...entry, status, attempt: earlier?.attempt });
    return { kind: 'stop', status };
  }
}

/** Marks a workflow as passing, where Graft has reported it as failing. */
export async function respondToSuccess(
  context: JobContext,
  { run, pull }: Occasion,
): Promise<void> {
  const board = await Board.open(context, pull?.number);
  const earlier = board.get(board.keyOf(run));
  if (!earlier?.failing || earlier.runId > run.id) return;
  await board.put({
    key: earlier.key,
    runId: run.id,
    sha: run.headSha,
    failing: false,
    diagnosis: renderPassing(run, context.repository.htmlUrl, earlier.sha === run.headSha),
    status: '',
  });
}

async function survey(
  context: JobContext,
  occasion: Occasion,
  earlier: Entry | undefined,
): Promise<Situation> {
  const { run, pull } = occasion;
  const { clone, forge } = context;
  const trusted = pull ? (await fetchPullRevisions(context, pull)).base : context.defaultHead;
  const files = await listFiles(clone.repo, await clone.fetchCommit(run.headSha));
  return {
    ...occasion,
    ...(await readFailures(forge, run)),
    base: pull && (await failuresOfBase(context, run, pull)),
    paths: new Set(files.map(({ path }) => path)),
    config: await context.config(),
    trusted,
    earlier,
  };
}

async function failuresOfBase(
  { forge }: JobContext,
  { workflowId }: WorkflowRun,
  pull: Pull,
): Promise<DiagnosedRun['base']> {
  const run = await latestVerdict(forge, workflowId, pull.base.ref);
  if (!run || !hasFailed(run)) return undefined;
  const { failures } = await readFailures(forge, run);
  return {
    run,
    shared: new Set(failures.filter(({ diagnosis }) => diagnosis.excerpt).map(({ id }) => id)),
  };
}

/** What was said of the attempt that this failure has had already, if it has had one. */
function repeatedAttempt(
  context: JobContext,
  { earlier, run, failures }: Situation,
): string | undefined {
  const attempt = earlier?.attempt;
  if (!earlier || !attempt) return undefined;
  // This very job was interrupted, perhaps before it had started the work.
  if (attempt.request === context.request.id && context.attempt > 1) return undefined;
  if (attempt.sha === run.headSha) return earlier.status;
  if (!failures.some(({ id }) => id === attempt.failure)) return undefined;
  const note =
    'Graft has had its one attempt at this failure, at an earlier commit. A maintainer can comment `/graft heal` for another.';
  return earlier.status.startsWith(note) ? earlier.status : sections(note, earlier.status);
}

async function take(
  next: NextStep,
  context: JobContext,
  situation: Situation,
  key: string,
): Promise<void> {
  const { run, pull, trusted } = situation;
  if (next.kind === 'rerun') await context.forge.actions.rerunFailedJobs(run.id);
  if (next.kind !== 'heal') return;
  await healTask.dispatch(context, {
    key,
    pull: pull?.number,
    sha: run.headSha,
    base: trusted,
    workflow: run.path,
    runUrl: run.htmlUrl,
    recipe: next.recipe,
    category: next.failure.diagnosis.category,
    date: context.now().toISOString(),
  });
}
