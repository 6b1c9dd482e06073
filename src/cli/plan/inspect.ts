import { GraftError } from '../../core/errors.ts';
import { blocks, type Finding } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { count, stripControls } from '../../core/text.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { checkPlanFile } from '../../plan/checking/check-file.ts';
import { statusOf, verifyMustHaves } from '../../plan/checking/must-haves.ts';
import { waveIds } from '../../plan/checking/waves.ts';
import { assertReadable } from '../../plan/files/frontmatter.ts';
import { PLANNING } from '../../plan/files/layout.ts';
import { readProject } from '../../plan/files/project.ts';
import { filesAt, filesIn } from '../../plan/files/project-files.ts';
import { type PlanStatus, type ProjectStatus, statusOfProject } from '../../plan/files/status.ts';
import type { Cli } from '../action.ts';
import { EXIT, formatFinding, indent, type Outcome } from '../output.ts';
import { formatChecks } from './format.ts';
import {
  configOf,
  type LocatedPlan,
  locatePlan,
  locatePlans,
  projectRoot,
  siblingsOf,
} from './locate.ts';

interface CheckedPlan {
  path: string;
  tasks: Array<{ id: string; name: string; type: string; line: number }>;
  waves: string[][];
  findings: Finding[];
}

export async function checkPlans(cli: Cli, operands: readonly string[]): Promise<Outcome> {
  const plans: CheckedPlan[] = [];
  for (const located of await locatePlans(cli, operands)) plans.push(await checkOne(cli, located));
  const blocked = plans.filter(({ findings }) => findings.some(blocks)).length;
  const reports = plans.map(({ path, tasks, findings }) =>
    [
      `${stripControls(path)}: ${count(tasks.length, 'task')}, ${count(findings.length, 'finding')}`,
      ...findings.map((finding) => indent(formatFinding(finding))),
    ].join('\n'),
  );
  return {
    json: { plans },
    text: sections(
      reports.join('\n'),
      `${count(plans.length, 'plan')} checked, ${blocked} blocked.`,
    ),
    exitCode: blocked > 0 ? EXIT.blocked : EXIT.ok,
  };
}

async function checkOne(cli: Cli, located: LocatedPlan): Promise<CheckedPlan> {
  const { given: path, file, files, root } = located;
  const { maxFilesPerTask } = (await configOf(root)).plan;
  const findings = await checkPlanFile(file, await siblingsOf(cli, located), {
    files,
    maxFilesPerTask,
  });
  return {
    path,
    tasks: file.plan.tasks.map(({ id, name, type, line }) => ({ id, name, type, line })),
    waves: waveIds(file.plan.tasks),
    findings: findings.map((finding) => ({ ...finding, path })),
  };
}

export async function verifyPlan(
  cli: Cli,
  given: string,
  revision: string | undefined,
): Promise<Outcome> {
  const { file, files } = await locatePlan(cli, given);
  assertReadable(
    given,
    file.problems.filter(({ rule }) => rule !== 'unclosed-task'),
  );
  const repo = revision === undefined ? undefined : await cli.repo();
  const checks = await verifyMustHaves(
    file.plan,
    repo && revision ? filesAt(repo, await resolveCommit(repo, revision)) : files,
  );
  const status = statusOf(checks);
  return {
    json: { path: given, status, checks },
    text: formatChecks(checks),
    exitCode: status === 'gaps_found' ? EXIT.blocked : EXIT.ok,
  };
}

export async function showStatus(cli: Cli): Promise<Outcome> {
  const files = filesIn(projectRoot(cli.folder));
  if ((await files.kindOf(PLANNING)) !== 'folder') {
    throw new GraftError(
      'no-planning',
      `There is no ${PLANNING} folder at or above ${cli.folder}.`,
      'Start one with `graft plan new`, or name the project with -C DIR.',
    );
  }
  const status = statusOfProject(await readProject(files));
  return { json: status, text: stripControls(formatStatus(status)), exitCode: EXIT.ok };
}

function formatStatus({
  dialect,
  milestone,
  state,
  phases,
  quick,
  requirements,
  next,
}: ProjectStatus): string {
  const live = phases.filter(({ archived }) => !archived);
  const archived = phases.length - live.length;
  const facts = [
    `Dialect: ${dialect === 'gsd' ? 'GSD' : 'Kata'}`,
    milestone && `Milestone: ${milestone}`,
    state.status && `Status: ${state.status}`,
    requirements.total > 0 && `Requirements: ${requirements.done} of ${requirements.total} met`,
    archived > 0 && `Archived: ${count(archived, 'phase')}`,
  ];
  return sections(
    facts.filter(Boolean).join('\n'),
    live
      .flatMap(({ number, name, status, plans }) => [
        `Phase ${number}: ${name} (${status})`,
        ...(status === 'done' ? [] : plans.map(formatPlanStatus)),
      ])
      .join('\n'),
    quick.length > 0 && ['Quick tasks', ...quick.map(formatPlanStatus)].join('\n'),
    next && `Next: graft implement ${next}`,
  );
}

function formatPlanStatus({ id, title, tasks, done }: PlanStatus): string {
  return `  [${done ? 'x' : ' '}] ${id} ${title} (${count(tasks, 'task')})`;
}
