import { readFile } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { describeUsage, NO_USAGE } from '../../agent/usage.ts';
import { GraftError } from '../../core/errors.ts';
import { blocks, type Finding } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { redact } from '../../core/redact.ts';
import { decodeText, stripControls, truncate } from '../../core/text.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { checkPlan } from '../../plan/checking/check-plan.ts';
import { computeWaves } from '../../plan/checking/waves.ts';
import { applyEdits, Draft, filesIn, type ProjectFiles } from '../../plan/files/project-files.ts';
import { encodingProblems } from '../../plan/files/read-plan.ts';
import { recordPlan } from '../../plan/files/record.ts';
import { noModel } from '../../plan/implementing/types.ts';
import type { Plan } from '../../plan/plan.ts';
import { readChecklist } from '../../plan/planning/checklist.ts';
import {
  type Checkout,
  gapsTarget,
  newPlanTarget,
  revisionTarget,
  type Target,
} from '../../plan/planning/local.ts';
import {
  makePlan,
  type Planner,
  type Planning,
  type PlanRequest,
} from '../../plan/planning/make-plan.ts';
import { type PlanFlags, planSteps } from '../../plan/planning/options.ts';
import type { Cli } from '../action.ts';
import { cliAgent } from '../agent.ts';
import { EXIT, formatFinding, type Outcome } from '../output.ts';
import { locatePlan } from './locate.ts';

export interface RequestOptions {
  issue?: number;
  file?: string;
  answer?: string[];
  dryRun?: boolean;
}

export interface NewPlanOptions extends Omit<PlanFlags, 'gaps'>, RequestOptions {
  phase?: string;
  revise?: string;
  gaps?: string;
}

export async function createPlan(
  cli: Cli,
  options: NewPlanOptions,
  words: readonly string[],
): Promise<Outcome> {
  const repo = await cli.repo();
  const root = repo.workTree;
  if (!root)
    throw new GraftError(
      'no-checkout',
      'A bare repository has no place for a plan.',
      'Run this in a checkout.',
    );
  const [base, config] = await Promise.all([resolveCommit(repo, 'HEAD'), cli.config()]);
  const files = filesIn(root);
  const target = await targetOf(
    cli,
    { repo, base, files },
    options,
    await readRequest(cli, options, words),
  );
  const steps = planSteps({ ...options, gaps: options.gaps !== undefined }, config);
  const agent = options.checklist ? undefined : await cliAgent(config, { repo, revision: base });
  const request = { ...target.request, steps };
  const planning = agent
    ? await planWithAnswers(
        {
          agent,
          repo,
          base,
          revision: target.revision,
          planning: files,
          config,
          progress: cli.progress,
        },
        request,
        options,
      )
    : await planFromChecklist(request, files);
  if (planning.outcome === 'questions') return questionsOutcome(planning.questions);

  const { plan, findings, research, revisions, reviewed } = planning;
  const draft = new Draft(files);
  const place = await target.place(draft, plan);
  await recordPlan(draft, plan, { ...place, issue: options.issue, research, now: new Date() });
  if (!options.dryRun) await applyEdits(root, draft.edits);
  const path = relative(cli.folder, resolve(root, place.path));
  const written = draft.edits.map((edit) => edit.path);
  const usage = agent?.usage() ?? NO_USAGE;
  return {
    json: {
      outcome: 'planned',
      path,
      plan,
      waves: waveIds(plan),
      findings,
      revisions,
      reviewed,
      written,
      dryRun: Boolean(options.dryRun),
      usage,
    },
    text: sections(
      formatPlan(plan, findings),
      `${options.dryRun ? 'Would write' : 'Wrote'}:\n${written.map((file) => `  ${file}`).join('\n')}`,
      agent && describeUsage(usage),
      !options.dryRun &&
        `Commit it and run \`graft implement ${path}\`, or guide it with \`graft plan new --revise ${path} FEEDBACK\`.`,
    ),
    exitCode: findings.some(blocks) ? EXIT.blocked : EXIT.ok,
  };
}

async function targetOf(
  cli: Cli,
  checkout: Checkout,
  options: NewPlanOptions,
  text: string,
): Promise<Target> {
  if (options.gaps) return gapsTarget(checkout, (await locatePlan(cli, options.gaps)).file, text);
  if (options.revise)
    return revisionTarget(checkout, (await locatePlan(cli, options.revise)).file, text);
  if (text || options.phase) return newPlanTarget(checkout, text, options.phase);
  throw new GraftError(
    'usage',
    'There is nothing to plan.',
    'Describe the work, or give --issue, --file or --phase.',
  );
}

/** What is wanted: the operands, with the issue or the file that the options name. */
export async function readRequest(
  cli: Cli,
  { issue, file }: RequestOptions,
  words: readonly string[],
): Promise<string> {
  return sections(
    words.join(' '),
    issue !== undefined && (await readIssue(cli, issue)),
    file !== undefined && (await readRequestFile(cli, file)),
  ).trim();
}

async function readRequestFile(cli: Cli, path: string): Promise<string> {
  const bytes = await readFile(resolve(cli.folder, path)).catch((error: NodeJS.ErrnoException) => {
    throw new GraftError(
      'no-file',
      `${path} cannot be read (${error.code}).`,
      'Check the path given to --file.',
    );
  });
  const text = decodeText(bytes);
  const [garbled] = encodingProblems(text);
  if (garbled) throw new GraftError('bad-encoding', `${path}: ${garbled.message}`, garbled.fix);
  if (text.trim()) return text;
  throw new GraftError('usage', `${path} is empty.`, 'Describe the work in it.');
}

async function readIssue(cli: Cli, number: number): Promise<string> {
  const hosted = await (await import('../forge.ts')).cliForge(cli);
  if (!hosted)
    throw new GraftError(
      'no-github',
      `Issue ${number} cannot be read without GitHub.`,
      'Set GITHUB_TOKEN, or describe the work instead.',
    );
  const { title, body } = await hosted.forge.issues.get(number);
  return sections(title, body);
}

async function planFromChecklist(
  { key, description, steps, previous, gaps }: PlanRequest,
  files: ProjectFiles,
): Promise<Planning> {
  if (previous || gaps) throw noModel('Revising a plan');
  const title = truncate(
    /^[#\s]*(.*)/
      .exec(description)?.[1]
      ?.replace(/^[-*] \[.\] /, '')
      .trim() ?? '',
    120,
  );
  const { plan: whole, ticked } = readChecklist(key, title, description);
  const open = whole.tasks.filter(({ id }) => !ticked.includes(id));
  const plan = {
    ...whole,
    tasks: open.map((task) => ({
      ...task,
      dependsOn: task.dependsOn.filter((id) => !ticked.includes(id)),
    })),
  };
  const findings = await checkPlan(plan, { files, maxFilesPerTask: steps.maxFilesPerTask });
  return { outcome: 'planned', plan, findings, research: '', revisions: 0, reviewed: false };
}

/** At a terminal, questions are put on the spot. Elsewhere they end the command. */
export async function planWithAnswers(
  tools: Planner,
  request: PlanRequest,
  { answer = [] }: RequestOptions,
): Promise<Planning> {
  const discussion = answer.map((text) => ({ questions: [] as string[], answer: text }));
  let planning = await makePlan(tools, { ...request, discussion });
  while (planning.outcome === 'questions' && process.stdin.isTTY && process.stderr.isTTY) {
    const { questions, research } = planning;
    const terminal = createInterface({ input: process.stdin, output: process.stderr });
    const replies: string[] = [];
    try {
      for (const question of questions)
        replies.push(await terminal.question(`${redact(stripControls(question))}\n> `));
    } finally {
      terminal.close();
    }
    discussion.push({ questions, answer: replies.join('\n') });
    planning = await makePlan(tools, { ...request, research, discussion });
  }
  return planning;
}

export function questionsOutcome(questions: readonly string[]): Outcome {
  const list = questions
    .map((question, index) => `${index + 1}. ${stripControls(question)}`)
    .join('\n');
  return {
    json: { outcome: 'questions', questions },
    text: sections(
      'A few things need settling first:',
      list,
      'Run the command again with --answer TEXT, in full sentences.',
    ),
    exitCode: EXIT.blocked,
  };
}

export function waveIds({ tasks }: Plan): string[][] {
  return computeWaves(tasks).map((wave) => wave.map(({ id }) => id));
}

export function formatPlan({ title, tasks }: Plan, findings: readonly Finding[] = []): string {
  const waves = computeWaves(tasks).map((wave, index) =>
    [
      `Wave ${index + 1}`,
      ...wave.map(
        ({ id, name, validation }) => `  ${id} ${name}${validation && `\n    $ ${validation}`}`,
      ),
    ].join('\n'),
  );
  return sections(stripControls([title, ...waves].join('\n')), ...findings.map(formatFinding));
}
