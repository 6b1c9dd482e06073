import { z } from 'zod';
import type { Agent, Role } from '../../agent/types.ts';
import type { Config } from '../../config/load.ts';
import { readRuleFiles, renderRuleFiles } from '../../config/rule-files.ts';
import { unique } from '../../core/collections.ts';
import { type Finding, sortFindings } from '../../core/finding.ts';
import type { Progress } from '../../core/log.ts';
import { sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import type { Repository } from '../../git/repository.ts';
import { planFinding } from '../checking/check-plan.ts';
import { REQUIREMENTS } from '../files/layout.ts';
import { filesAt, type ProjectFiles, textOf } from '../files/project-files.ts';
import { readRequirements } from '../files/requirements.ts';
import { type Decisions, type MustHaves, NO_DECISIONS, type Plan } from '../plan.ts';
import { part } from '../prompting.ts';
import { checkDraft } from './check-draft.ts';
import { describePlan, planFromDraft } from './draft.ts';
import type { Steps } from './options.ts';
import { research } from './research.ts';
import { interviewer, planner, planReviewer } from './roles.ts';

export interface Planner {
  agent: Agent;
  repo: Repository;
  /** The code that the plan starts from. */
  revision: string;
  /** The commit whose rule files count, if not `revision`. */
  base?: string;
  /** Where `.planning/` is read, if not at `revision`. */
  planning?: ProjectFiles;
  config: Config;
  progress?: Progress;
}

export const exchangeSchema = z.object({ questions: z.array(z.string()), answer: z.string() });
type Exchange = z.infer<typeof exchangeSchema>;

export interface PlanRequest {
  key: string;
  /** What is wanted, in the words of whoever asked. */
  description: string;
  steps: Steps;
  /** From an earlier round. */
  research?: string;
  decisions?: Decisions;
  /** The ids of the project's requirements that this plan is to serve. */
  requirements?: readonly string[];
  discussion?: readonly Exchange[];
  previous?: { plan: Plan; done: readonly string[] };
  feedback?: string;
  /** What verification found missing, and the must-haves that it was looking for. */
  gaps?: { found: readonly string[]; mustHaves: MustHaves | undefined };
}

export type Planning = { research: string } & (
  | { outcome: 'questions'; questions: string[] }
  | { outcome: 'planned'; plan: Plan; findings: Finding[]; revisions: number; reviewed: boolean }
);

const MAX_REVISIONS = 3;
const MAX_QUESTION_ROUNDS = 2;
const MAX_REQUEST_CHARACTERS = 70_000;

type Ask = <Report>(
  role: Role<Report>,
  ...parts: Array<string | false | undefined>
) => Promise<Report>;

/** Researches, discusses, plans and checks. Each step is a role with a fresh context. */
export async function makePlan(tools: Planner, request: PlanRequest): Promise<Planning> {
  const { agent, repo, revision, config, progress } = tools;
  const { steps, previous } = request;
  const files = filesAt(repo, revision);
  const shared = renderRuleFiles(await readRuleFiles(repo, tools.base ?? revision, [], config));
  const wanted = sections(
    part('Request', truncate(request.description, MAX_REQUEST_CHARACTERS)),
    part(
      'Discussion',
      request.discussion?.map(
        ({ questions, answer }) => `Asked: ${questions.join(' ')}\n  Answer: ${answer}`,
      ),
    ),
    part("A maintainer's feedback", request.feedback),
    part('Gaps to close with new tasks', request.gaps?.found),
  );

  let notes = request.research ?? '';
  if (steps.research === 'again' || (steps.research === 'once' && notes === '' && !previous)) {
    progress?.('Studying the code');
    notes = await research(tools, files, wanted, shared);
  }
  const ask: Ask = (role, ...parts) =>
    agent.run({
      role,
      shared,
      input: sections(wanted, part('Research', notes), ...parts),
      files: { repo, revision },
    });

  const { questions, decisions } = await discuss(ask, request);
  if (questions.length > 0) return { outcome: 'questions', questions, research: notes };
  return {
    outcome: 'planned',
    research: notes,
    ...(await draftAndCheck(ask, tools, files, request, decisions)),
  };
}

async function discuss(
  ask: Ask,
  request: PlanRequest,
): Promise<{ questions: string[]; decisions: Decisions }> {
  const { steps, previous, discussion = [], feedback, gaps } = request;
  const known = request.decisions ?? previous?.plan.decisions ?? NO_DECISIONS;
  const settled =
    steps.discuss === 'never' || (steps.discuss === 'if-vague' && (previous || gaps) && !feedback);
  if (settled) return { questions: [], decisions: known };
  const mayAsk =
    discussion.length < MAX_QUESTION_ROUNDS && (!previous || steps.discuss === 'always');
  const report = await ask(
    interviewer,
    describeDecisions(known),
    'Return every decision that still holds, with the new ones.',
    mayAsk
      ? steps.discuss === 'always' &&
          discussion.length === 0 &&
          'A discussion was asked for: put your most useful questions.'
      : 'No more questions can be put. Leave what is still open to discretion.',
  );
  if (mayAsk) return report;
  const discretion = unique([...report.decisions.discretion, ...report.questions]);
  return { questions: [], decisions: { ...report.decisions, discretion } };
}

function describeDecisions({ locked, discretion, outOfScope }: Decisions): string {
  return sections(
    part('Locked decisions', locked),
    part('Left to discretion', discretion),
    part('Out of scope', outOfScope),
  );
}

async function draftAndCheck(
  ask: Ask,
  { config, progress, planning }: Planner,
  files: ProjectFiles,
  { key, steps, previous, gaps, requirements = [] }: PlanRequest,
  decisions: Decisions,
): Promise<{ plan: Plan; findings: Finding[]; revisions: number; reviewed: boolean }> {
  const done = previous?.done ?? [];
  const own = [...requirements, ...(previous?.plan.requirements.map(({ id }) => id) ?? [])];
  const taken = readRequirements((await textOf(planning ?? files, REQUIREMENTS)) ?? '').filter(
    ({ id }) => !own.includes(id),
  );
  const decided = describeDecisions(decisions);
  let plan = previous?.plan;
  let findings: Finding[] = [];
  for (let revisions = 0; ; revisions++) {
    progress?.(
      revisions === 0 ? 'Planning' : `Revising the plan (${revisions} of ${MAX_REVISIONS})`,
    );
    const draft = await ask(
      planner,
      decided,
      `Limits: ${steps.maxTasks} unfinished tasks, and ${steps.maxFilesPerTask} files a task.`,
      part('Requirement ids to use for this work', requirements.join(', ')),
      part('Requirement ids that are taken', truncate(taken.map(({ id }) => id).join(', '), 2000)),
      part('The plan to revise', plan && describePlan(plan, done)),
      part(
        'Problems to mend',
        findings.map(({ message, fix }) => `${message} ${fix}`),
      ),
    );
    plan = planFromDraft(draft, { key, decisions, previous, mustKeep: gaps?.mustHaves });
    findings = await checkDraft(plan, { files, config, steps, done, taken });
    const isLast = revisions === MAX_REVISIONS;
    const reviewed = steps.review && (findings.length === 0 || isLast);
    if (reviewed) {
      progress?.('Reviewing the plan');
      const review = await ask(planReviewer, decided, part('Plan', describePlan(plan, done)));
      findings.push(
        ...review.findings.map(({ severity, message, fix }) =>
          planFinding('plan-review', severity, message, fix),
        ),
      );
    }
    if (findings.length === 0 || isLast)
      return { plan, findings: sortFindings(findings), revisions, reviewed };
  }
}
