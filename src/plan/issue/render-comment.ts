import { describeUsage } from '../../agent/usage.ts';
import { bullets, code, details, paragraphs, plain, prose, sections } from '../../core/markdown.ts';
import { count } from '../../core/text.ts';
import { commitLink } from '../../forge/links.ts';
import { gapsIn } from '../checking/must-haves.ts';
import { computeWaves } from '../checking/waves.ts';
import { isCheckpoint, type Plan, type PlanTask } from '../plan.ts';
import { renderGraph, renderStops, renderTaskDetail, titledList } from './render-tasks.ts';
import { branchOf, type PlanState, type Tick } from './state.ts';

const IMPLEMENT = code('/graft implement');

export function renderComment(state: PlanState, repositoryUrl: string): string {
  const { plan } = state;
  const questions = state.stage === 'asking' && renderQuestions(state.questions);
  if (!plan) return sections('## Plan', questions || describeStage(state));
  const waves = computeWaves(plan.tasks);
  const stuck = plan.tasks.filter((task) => !waves.flat().includes(task));
  const list = (tasks: readonly PlanTask[]): string =>
    tasks.map((task) => renderItem(task, state, repositoryUrl)).join('\n');
  return sections(
    `## Plan: ${plain(plan.title)}`,
    state.stale &&
      `> [!WARNING]\n> This plan is stale: the issue was edited after it was made. Write ${code('/graft plan')} to bring it up to date.`,
    questions || describeStage(state),
    plan.goal !== plan.title && paragraphs(plan.goal),
    ...waves.map((wave, index) => sections(`**Wave ${index + 1}**`, list(wave))),
    stuck.length > 0 && sections('**In or behind a cycle**', list(stuck)),
    state.stops.length > 0 && renderStops(state.stops),
    renderFindings(state),
    titledList('Gaps', gapsIn(state.checks ?? []).map(prose)),
    titledList(
      'Later phases',
      plan.laterPhases.map(({ name, goal }) => `${prose(name)}: ${prose(goal)}`),
    ),
    plan.tasks.length > 1 && waves.length > 0 && renderGraph(waves),
    renderIntent(plan),
    details(
      'Tasks in full',
      sections(
        ...plan.tasks.map((task) =>
          sections(`#### ${task.id} ${prose(task.name)}`, renderTaskDetail(task)),
        ),
      ),
    ),
    `<sub>${renderFootnote(state)}</sub>`,
  );
}

export function renderQuestions(questions: readonly string[]): string {
  return sections(
    'A few things need settling first:',
    questions.map((question, index) => `${index + 1}. ${prose(question)}`).join('\n'),
    "Planning goes on when the issue's author or a maintainer answers in a comment.",
  );
}

/** Where the plan stands, and what a maintainer can do next. */
export function describeStage(state: PlanState): string {
  const { plan, ticks, approval, pull, stops, checks } = state;
  const progress = `**${ticks.length} of ${count(plan?.tasks.length ?? 0, 'task')} done.**`;
  const hasGaps = gapsIn(checks ?? []).length > 0;
  const finished = ticks.length === plan?.tasks.length;
  const stages: Record<PlanState['stage'], string> = {
    asking: `Planning waits for the answers to ${count(state.questions.length, 'question')}.`,
    planned: finished
      ? progress
      : `${progress} A maintainer can proceed with ${IMPLEMENT}, guide with ${code('/graft plan FEEDBACK')}, or stop with ${code('/graft plan --abandon')}.`,
    working: `${progress} Approved by ${plain(approval?.by ?? 'a maintainer')}; the work is on ${code(branchOf(state))}.`,
    waiting: `${progress} ${stops.length > 0 ? `Waiting for a maintainer on ${plain(stops.map(({ task }) => task).join(', '))}.` : `Stopped. ${IMPLEMENT} resumes it.`}`,
    delivered: [
      progress,
      pull && `The work is in #${pull}.`,
      hasGaps && `Verification found gaps: ${code('/graft plan --gaps')} plans them.`,
    ]
      .filter(Boolean)
      .join(' '),
    merged: `${progress} Merged in #${pull}.${plan?.laterPhases.length ? ` ${code('/graft plan')} plans the next phase.` : ''}`,
    abandoned: `This plan was abandoned. ${code('/graft plan')} starts a new one.`,
  };
  return stages[state.stage];
}

function renderItem(
  task: PlanTask,
  { ticks, subIssues }: PlanState,
  repositoryUrl: string,
): string {
  const tick = ticks.find((candidate) => candidate.task === task.id);
  const subIssue = subIssues.find((candidate) => candidate.task === task.id);
  return [
    `- [${tick ? 'x' : ' '}] **${task.id}**`,
    isCheckpoint(task) && '✋',
    prose(task.name),
    subIssue && `#${subIssue.number}`,
    tick && `(${renderTick(tick, repositoryUrl)})`,
  ]
    .filter(Boolean)
    .join(' ');
}

function renderTick({ by, ref }: Tick, repositoryUrl: string): string {
  if (by === 'hand') return `ticked by ${plain(ref)}`;
  return by === 'pull' ? `#${ref}` : commitLink(repositoryUrl, ref);
}

/** The boxes of a rendered comment, by task id. */
export function readBoxes(body: string): Map<string, boolean> {
  return new Map(
    [...body.matchAll(/^- \[([ xX])\] \*\*(T[\w.]+)\*\*/gm)].map(([, box, id = '']) => [
      id,
      box !== ' ',
    ]),
  );
}

function renderFindings({ findings }: PlanState): string | undefined {
  const items = findings.map(
    ({ severity, message, fix }) => `**${severity}**: ${prose(message)} ${prose(fix ?? '')}`,
  );
  return titledList('What the checks still find', items);
}

function renderIntent({ requirements, decisions, mustHaves }: Plan): string | false {
  const body = sections(
    requirements.length > 0 &&
      bullets(requirements.map(({ id, text }) => `**${plain(id)}** ${prose(text)}`)),
    titledList('Locked decisions', decisions.locked.map(prose)),
    titledList('Left to discretion', decisions.discretion.map(prose)),
    titledList('Out of scope', decisions.outOfScope.map(prose)),
    titledList('Must-haves', [
      ...mustHaves.truths.map(prose),
      ...mustHaves.artifacts.map(({ path, provides = '' }) => `${code(path)} ${prose(provides)}`),
      ...mustHaves.keyLinks.map(({ from, to }) => `${code(from)} uses ${code(to)}`),
    ]),
  );
  return body !== '' && details('Requirements, decisions and must-haves', body);
}

function renderFootnote({ source, reviewed, usage }: PlanState): string {
  return [
    source === 'checklist' && "From the issue's checklist.",
    reviewed ? 'Checked by code and by a reviewing model.' : 'Checked by code only.',
    "Cite a task's id in a commit or a pull request to tick it.",
    usage.calls > 0 && describeUsage(usage),
  ]
    .filter(Boolean)
    .join(' ');
}
