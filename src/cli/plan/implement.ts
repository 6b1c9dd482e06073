import { posix } from 'node:path';
import { describeUsage } from '../../agent/usage.ts';
import { GraftError } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import { shortSha, stripControls } from '../../core/text.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { configuredIdentity, GRAFT_IDENTITY } from '../../git/write.ts';
import { schedulePlans } from '../../plan/checking/check-file.ts';
import { computeWaves } from '../../plan/checking/waves.ts';
import { assertReadable } from '../../plan/files/frontmatter.ts';
import { completedFolder, summaryPathOf } from '../../plan/files/layout.ts';
import { filesAt } from '../../plan/files/project-files.ts';
import { withSurroundings } from '../../plan/files/record.ts';
import {
  branchFor,
  implementLocally,
  type LocalResult,
  type LocalWork,
  startOf,
} from '../../plan/implementing/local.ts';
import { assertKnownTasks, assertRunnable, standingOf } from '../../plan/implementing/run-plan.ts';
import { type Crew, freshAssignment, noModel } from '../../plan/implementing/types.ts';
import type { Cli } from '../action.ts';
import { cliAgent } from '../agent.ts';
import { EXIT, indent, type Outcome } from '../output.ts';
import { cliWorkspaces } from '../workspaces.ts';
import { formatPlan, waveIds } from './create.ts';
import { formatChecks } from './inspect.ts';
import { type LocatedPlan, locatePlans, siblingsOf } from './locate.ts';

export interface WorkOptions {
  allow?: string[];
  guidance?: string;
  sandbox: boolean;
  dryRun?: boolean;
}

export interface ImplementOptions extends WorkOptions {
  base: string;
  branch?: string;
}

type Start = Pick<Crew, 'repo' | 'base'>;

export async function implementPlans(
  cli: Cli,
  options: ImplementOptions,
  operands: readonly string[],
): Promise<Outcome> {
  const repo = await cli.repo();
  const start = { repo, base: await resolveCommit(repo, options.base) };
  const located = inOrder(await locatePlans(cli, operands));
  const branch = options.branch ?? branchFor(located[0]?.file.path ?? '');
  const tip = await startOf(start, branch);
  const work: LocalWork[] = [];
  for (const one of located) {
    assertReadable(one.given, one.file.problems);
    // A plan that is named alone is verified again, unless it has been merged.
    if (await isCarriedOut(repo, located.length > 1 ? tip : start.base, one.file.path)) continue;
    await assertPrerequisites(cli, one, located, (path) => isCarriedOut(repo, tip, path));
    const plan = await withSurroundings(one.files, one.file.path, one.file.plan);
    work.push({ file: one.file, plan, branch, verify: true, ...answersOf(options) });
  }
  if (work.length === 0)
    return {
      json: { outcome: 'done', plans: [] },
      text: 'Nothing to do: each plan has a summary already.',
      exitCode: EXIT.ok,
    };
  return carryOut(cli, start, work, options);
}

export function answersOf({
  allow = [],
  guidance,
}: WorkOptions): Pick<LocalWork, 'allow' | 'guidance'> {
  return { allow, guidance: guidance ? [{ text: guidance }] : [] };
}

function inOrder(located: readonly LocatedPlan[]): LocatedPlan[] {
  const steps = schedulePlans(located.map(({ file }) => file)).map((step) => ({
    ...step,
    files: [],
  }));
  const order = computeWaves(steps)
    .flat()
    .map(({ file }) => file);
  if (order.length === located.length)
    return located.toSorted((a, b) => order.indexOf(a.file) - order.indexOf(b.file));
  throw new GraftError(
    'bad-plan',
    'The plans depend on each other in a cycle.',
    '`graft plan check` shows where.',
  );
}

async function isCarriedOut(
  repo: Start['repo'],
  revision: string,
  planPath: string,
): Promise<boolean> {
  const files = filesAt(repo, revision);
  const summary = summaryPathOf(planPath);
  return Boolean((await files.kindOf(summary)) ?? (await files.kindOf(completedFolder(summary))));
}

async function assertPrerequisites(
  cli: Cli,
  plan: LocatedPlan,
  together: readonly LocatedPlan[],
  isDone: (path: string) => Promise<boolean>,
): Promise<void> {
  const [own, ...others] = schedulePlans([plan.file, ...(await siblingsOf(cli, plan))]);
  for (const { id, file } of others.filter((other) => own?.dependsOn.includes(other.id))) {
    if (together.some((other) => other.file.path === file.path) || (await isDone(file.path)))
      continue;
    throw new GraftError(
      'plan-not-ready',
      `${plan.given} depends on plan ${id}, which has not been carried out.`,
      `Name the whole folder, ${posix.dirname(plan.given)}.`,
    );
  }
}

export async function openCrew(
  cli: Cli,
  start: Start,
  { sandbox }: Pick<WorkOptions, 'sandbox'>,
): Promise<Crew> {
  const config = await cli.config();
  const agent = await cliAgent(config, { repo: start.repo, revision: start.base });
  if (!agent) throw noModel('Writing code');
  const author = (await configuredIdentity(start.repo)) ?? GRAFT_IDENTITY;
  return {
    ...start,
    config,
    agent,
    author,
    workspaces: await cliWorkspaces(config, { sandbox }),
    progress: cli.progress,
  };
}

/** All the plans go on one branch, in order, until one is not finished. */
export async function carryOut(
  cli: Cli,
  start: Start | Crew,
  work: readonly LocalWork[],
  options: WorkOptions,
): Promise<Outcome> {
  for (const { plan } of work) assertRunnable(plan);
  assertKnownTasks(
    work.flatMap(({ plan }) => plan.tasks),
    options.allow ?? [],
  );
  const branch = work[0]?.branch ?? '';
  if (options.dryRun) return preview(start, work, branch);
  const crew = 'agent' in start ? start : await openCrew(cli, start, options);
  const plans: LocalResult[] = [];
  for (const one of work) {
    plans.push(await implementLocally(crew, one));
    if (plans.at(-1)?.outcome === 'stopped') break;
  }
  const outcome = plans.at(-1)?.outcome ?? 'done';
  const hasGaps = plans.some((plan) => plan.outcome === 'gaps');
  const commit = await startOf(start, branch);
  const usage = crew.agent.usage();
  return {
    json: {
      outcome: outcome === 'done' && hasGaps ? 'gaps' : outcome,
      branch,
      commit,
      plans,
      usage,
    },
    text: sections(
      ...plans.map(formatResult),
      describeUsage(usage),
      `The work is on ${branch}, at ${shortSha(commit)}.`,
    ),
    exitCode: outcome === 'done' && !hasGaps ? EXIT.ok : EXIT.blocked,
  };
}

async function preview(start: Start, work: readonly LocalWork[], branch: string): Promise<Outcome> {
  const tip = await startOf(start, branch);
  const remaining = await Promise.all(
    work.map(async ({ file, plan }) => ({
      path: file.path,
      plan: { ...plan, tasks: (await standingOf(start, freshAssignment(plan, tip))).open },
    })),
  );
  return {
    json: {
      outcome: 'dry-run',
      branch,
      plans: remaining.map(({ path, plan }) => ({ path, waves: waveIds(plan) })),
    },
    text: sections(
      ...remaining.map(({ plan }) => formatPlan(plan)),
      `These tasks would be committed to ${branch}.`,
    ),
    exitCode: EXIT.ok,
  };
}

function formatResult({ path, outcome, tasks, stops, notes, checks }: LocalResult): string {
  const lines = tasks.map(
    ({ id, name, status, commit }) =>
      `  [${status === 'done' ? 'x' : ' '}] ${id} ${name} (${commit ? shortSha(commit) : status})`,
  );
  const stopped = stops.map(({ task, reason, message, output }) => {
    const hint =
      reason === 'checkpoint' || reason === 'departure' ? `--allow ${task}` : '--guidance TEXT';
    return `${task} stopped (${reason}). Go on with ${hint}.\n${indent(sections(message, output))}`;
  });
  return sections(
    stripControls(
      sections(
        [path, ...lines].join('\n'),
        notes.map(({ kind, task, text }) => `${kind} in ${task}: ${text}`).join('\n'),
        ...stopped,
      ),
    ),
    checks && formatChecks(checks),
    outcome === 'gaps' && stripControls(`Plan the gaps with \`graft plan new --gaps ${path}\`.`),
  );
}
