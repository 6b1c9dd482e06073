import { groupBy, unique } from '../../core/collections.ts';
import { hasCode } from '../../core/errors.ts';
import { findingId } from '../../core/finding.ts';
import type { Forge } from '../../forge/forge.ts';
import type { WorkflowJob, WorkflowRun } from '../../forge/types.ts';
import { diagnose } from '../diagnose/diagnose.ts';
import { shapeOf } from '../diagnose/lines.ts';
import type { Diagnosis } from '../diagnose/types.ts';

/** The jobs of a run that failed in the same way. */
export interface JobFailure {
  /** The same for failures that are alike, in any run. */
  id: string;
  jobs: Array<Pick<WorkflowJob, 'name' | 'htmlUrl'>>;
  step: string | undefined;
  diagnosis: Diagnosis;
}

export interface RunFailures {
  failures: JobFailure[];
  /** Failed jobs beyond the limit, whose logs were not read. */
  unread: number;
}

const MOST_LOGS = 20;
const EXCERPT_CHARACTERS = 4000;

export function hasFailed({ conclusion = '' }: { conclusion: string | undefined }): boolean {
  return ['failure', 'timed_out', 'startup_failure'].includes(conclusion);
}

export async function readFailures(forge: Forge, run: WorkflowRun): Promise<RunFailures> {
  const jobs = (await forge.actions.jobs(run.id, run.attempt)).filter(hasFailed);
  // One job of each matrix goes first, so that a wide one cannot use up the limit.
  const firsts = [...groupBy(jobs, ({ name }) => name.split(' (')[0]).values()].flatMap(
    (group) => group[0] ?? [],
  );
  const chosen = unique([...firsts, ...jobs]).slice(0, MOST_LOGS);
  const read: JobFailure[] = [];
  for (const job of chosen) read.push(await readFailure(forge, job));
  const failures = [...groupBy(read, ({ id }) => id).values()].flatMap(([first, ...alike]) =>
    first ? [{ ...first, jobs: [first, ...alike].flatMap((failure) => failure.jobs) }] : [],
  );
  return { failures, unread: jobs.length - chosen.length };
}

async function readFailure(forge: Forge, job: WorkflowJob): Promise<JobFailure> {
  const step = job.steps.find(hasFailed)?.name;
  const found = await diagnose(await logOf(forge, job), { budget: EXCERPT_CHARACTERS });
  const diagnosis =
    found.category === 'unknown' ? { ...found, category: categoryOf(job, step) } : found;
  const { category, tests, locations, headline } = diagnosis;
  const subjects = [tests, locations.map(({ path }) => path), [shapeOf(headline) || job.name]];
  const subject = unique(subjects.find((list) => list.length > 0) ?? []).sort();
  const id = findingId(category, shapeOf(step ?? ''), ...subject);
  return { id, jobs: [{ name: job.name, htmlUrl: job.htmlUrl }], step, diagnosis };
}

/** A job that fails although none of its steps did has lost its runner. */
function categoryOf(job: WorkflowJob, step: string | undefined): Diagnosis['category'] {
  if (job.conclusion === 'timed_out') return 'timeout-or-memory';
  return step === undefined && job.steps.length > 0 ? 'network-or-flaky' : 'unknown';
}

async function logOf(forge: Forge, job: WorkflowJob): Promise<AsyncIterable<Uint8Array> | []> {
  try {
    return await forge.actions.jobLog(job.id);
  } catch (error) {
    // The log has expired, or was never written.
    if (hasCode(error, 'github-not-found', 'github-rejected')) return [];
    throw error;
  }
}

/** The newest run of a workflow on a branch itself that passed or failed. */
export async function latestVerdict(
  forge: Forge,
  workflow: number,
  branch: string,
): Promise<WorkflowRun | undefined> {
  const runs = await forge.actions.runs({ workflow, branch, status: 'completed', limit: 30 });
  return runs.find((run) => isOfBranch(run) && (hasFailed(run) || run.conclusion === 'success'));
}

/** Other events name a branch too, but test something else or nothing. */
export function isOfBranch({ event, fromFork }: WorkflowRun): boolean {
  return !fromFork && ['push', 'schedule', 'workflow_dispatch'].includes(event);
}
