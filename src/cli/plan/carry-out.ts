import { describeUsage } from '../../agent/usage.ts';
import { sections } from '../../core/markdown.ts';
import { shortSha } from '../../core/text.ts';
import { configuredIdentity, GRAFT_IDENTITY } from '../../git/write.ts';
import { waveIds } from '../../plan/checking/waves.ts';
import { type LocalWork, startOf } from '../../plan/implementing/local.ts';
import { assertKnownTasks, assertRunnable, standingOf } from '../../plan/implementing/run-plan.ts';
import { implementInOrder } from '../../plan/implementing/sequence.ts';
import { type Crew, freshAssignment, noModel, type Start } from '../../plan/implementing/types.ts';
import type { Cli } from '../action.ts';
import { cliAgent } from '../agent.ts';
import { EXIT, type Outcome } from '../output.ts';
import { cliWorkspaces } from '../workspaces.ts';
import { formatPlan, formatResult } from './format.ts';

export interface WorkOptions {
  allow?: string[];
  guidance?: string;
  sandbox: boolean;
  dryRun?: boolean;
}

export function answersOf({
  allow = [],
  guidance,
}: WorkOptions): Pick<LocalWork, 'allow' | 'guidance'> {
  return { allow, guidance: guidance ? [{ text: guidance }] : [] };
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

/** All the plans go on one branch. */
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
  const { outcome, plans } = await implementInOrder(crew, work);
  const commit = await startOf(start, branch);
  const usage = crew.agent.usage();
  return {
    json: { outcome, branch, commit, plans, usage },
    text: sections(
      ...plans.map(formatResult),
      describeUsage(usage),
      `The work is on ${branch}, at ${shortSha(commit)}.`,
    ),
    exitCode: outcome === 'done' ? EXIT.ok : EXIT.blocked,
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
      plans: remaining.map(({ path, plan }) => ({ path, waves: waveIds(plan.tasks) })),
    },
    text: sections(
      ...remaining.map(({ plan }) => formatPlan(plan)),
      `These tasks would be committed to ${branch}.`,
    ),
    exitCode: EXIT.ok,
  };
}
