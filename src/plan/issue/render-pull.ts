import type { Usage } from '../../agent/types.ts';
import { describeUsage } from '../../agent/usage.ts';
import { code, fitBody, paragraphs, plain, prose, sections, table } from '../../core/markdown.ts';
import { commitLink } from '../../forge/links.ts';
import { type Check, statusOf } from '../checking/must-haves.ts';
import { NOTE_KINDS, type Note } from '../files/reports.ts';
import type { BranchRecord } from '../implementing/branch.ts';
import type { Plan } from '../plan.ts';
import { renderChecks, titledList } from './render-tasks.ts';

export interface Delivery extends BranchRecord {
  issue: number;
  plan: Plan;
  /** Undefined where verification was not asked for. */
  checks: readonly Check[] | undefined;
  usage: Usage;
  repositoryUrl: string;
  notice: string | undefined;
}

const NOTE_TITLES: Record<Note['kind'], string> = {
  Decision: 'Decisions',
  Departure: 'Departures from the plan',
  Concern: 'Concerns',
  Setback: 'What went wrong',
};

const VERDICTS = {
  passed: 'Every must-have was verified.',
  human_needed: 'Nothing failed, but what is `unknown` needs a look from a person.',
  gaps_found: `**Verification found gaps.** Write ${code('/graft plan --gaps')} on the issue to plan them.`,
};

export function renderPull(delivery: Delivery): string {
  const { issue, plan, checks, notes } = delivery;
  const whole = statusOf(checks ?? []) !== 'gaps_found' && plan.laterPhases.length === 0;
  const noted = NOTE_KINDS.map((kind) =>
    titledList(
      NOTE_TITLES[kind],
      notes
        .filter((note) => note.kind === kind)
        .map(({ task, text }) => `${plain(task)}: ${prose(text)}`),
    ),
  );
  return fitBody(
    sections(
      whole ? `Closes #${issue}.` : `Part of #${issue}.`,
      paragraphs(plan.goal),
      `Cost: ${describeUsage(delivery.usage)}`,
      delivery.notice,
      '## Requirements',
      renderRequirements(delivery),
      '## Verification',
      renderVerification(checks),
      notes.length > 0 && sections('## Notes', ...noted),
    ),
  );
}

function renderRequirements({ plan, commits, repositoryUrl }: Delivery): string {
  const cite = (id: string): string => {
    const sha = commits.get(id);
    return `${id} ${sha ? commitLink(repositoryUrl, sha) : '(done elsewhere)'}`;
  };
  const rows = [
    ...plan.requirements.map(({ id, text }) => [
      `**${plain(id)}** ${prose(text)}`,
      plan.tasks
        .filter((task) => task.requirements.includes(id))
        .map((task) => cite(task.id))
        .join(', ') || 'none',
    ]),
    ...plan.tasks
      .filter((task) => task.requirements.length === 0)
      .map(({ id, name }) => [prose(name), cite(id)]),
  ];
  return table(['Requirement', 'Tasks'], rows);
}

function renderVerification(checks: readonly Check[] | undefined): string {
  if (!checks) return 'The goal was not verified: quick work is verified only with `--validate`.';
  if (checks.length === 0) return 'The plan has no must-haves, so the goal was not verified.';
  return sections(VERDICTS[statusOf(checks)], renderChecks(checks));
}
