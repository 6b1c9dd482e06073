import { sections, table } from '../../core/markdown.ts';
import { oneLine } from '../../core/text.ts';
import { type Check, statusOf } from '../checking/must-haves.ts';
import type { Decisions, Plan } from '../plan.ts';
import {
  asFields,
  asList,
  asText,
  asTexts,
  type Fields,
  readFrontmatter,
  withFrontmatter,
} from './frontmatter.ts';
import { dayOf } from './layout.ts';
import { appendToSection, bulletsOf, findSection, listSection } from './sections.ts';

// The files beside a plan: CONTEXT before the work, SUMMARY and VERIFICATION after it.

const DECISION_SECTIONS: ReadonlyArray<[keyof Decisions, RegExp, string]> = [
  ['locked', /^(Implementation |Locked )?Decisions/i, '## Implementation Decisions'],
  ['discretion', /Discretion/i, '## Left to Discretion'],
  ['outOfScope', /^(Deferred|Out of scope)/i, '## Deferred Ideas'],
];

export function readContext(text: string): Decisions {
  const [locked = [], discretion = [], outOfScope = []] = DECISION_SECTIONS.map(([, title]) =>
    bulletsOf(findSection(text, title)?.body ?? ''),
  );
  // Other tools nest the second section in the first.
  return { locked: locked.filter((item) => !discretion.includes(item)), discretion, outOfScope };
}

export function emptyContext(phase: string, { title, goal }: Plan): string {
  return withFrontmatter(
    { phase },
    `# ${oneLine(title)} - Context\n\n## Phase Boundary\n\n${goal}`,
  );
}

export function addDecisions(text: string, decisions: Decisions): string {
  const known = readContext(text);
  return DECISION_SECTIONS.reduce((result, [kind, title, heading]) => {
    const added = decisions[kind].map(oneLine).filter((item) => !known[kind].includes(item));
    const block = added.map((item) => `- ${item}`).join('\n');
    return block ? appendToSection(result, title, heading, block) : result;
  }, text);
}

export interface Summary {
  requirementsCompleted: string[];
  decisions: string[];
  /** What went wrong, or otherwise than planned. */
  lessons: string[];
  fields: Fields;
}

export function readSummary(text: string): Summary {
  const { fields } = readFrontmatter(text);
  const items = (title: RegExp): string[] => bulletsOf(findSection(text, title)?.body ?? '');
  const decisions = asTexts(fields['key-decisions']);
  return {
    requirementsCompleted: asTexts(
      fields['requirements-completed'] ?? fields.requirements_completed,
    ),
    decisions: decisions.length > 0 ? decisions : items(/^Decisions/i),
    lessons: [...items(/^Deviations/i), ...items(/^Issues Encountered/i)],
    fields,
  };
}

export const NOTE_KINDS = ['Decision', 'Departure', 'Concern', 'Setback'] as const;

export interface Note {
  kind: (typeof NOTE_KINDS)[number];
  task: string;
  text: string;
}

export interface SummaryFacts {
  identity: { phase: string; plan: string };
  plan: Plan;
  /** By task id. */
  commits: ReadonlyMap<string, string>;
  notes: readonly Note[];
  /** Whether nothing stands against calling the requirements met. */
  complete: boolean;
  now: Date;
}

export function renderSummary({
  identity,
  plan,
  commits,
  notes,
  complete,
  now,
}: SummaryFacts): string {
  const noted = (kind: Note['kind']): string[] =>
    notes.filter((note) => note.kind === kind).map(({ task, text }) => `${text} (${task})`);
  const fields = {
    ...identity,
    'key-files': { modified: [...new Set(plan.tasks.flatMap((task) => task.files))] },
    'key-decisions': noted('Decision'),
    'requirements-completed': complete ? plan.requirements.map(({ id }) => id) : [],
    completed: dayOf(now),
  };
  const tasks = plan.tasks.map(
    ({ id, name }) => `${id} ${name}: ${commits.get(id) ?? 'done by a person'}`,
  );
  return withFrontmatter(
    fields,
    sections(
      `# ${oneLine(plan.title)} Summary`,
      plan.goal,
      listSection('## Task Commits', tasks),
      listSection('## Decisions Made', noted('Decision')),
      listSection('## Deviations from Plan', noted('Departure')),
      listSection('## Issues Encountered', noted('Setback')),
      listSection('## Concerns', noted('Concern')),
    ),
  );
}

export interface VerificationReport {
  /** `passed`, `gaps_found` or `human_needed`, as a rule. */
  status: string | undefined;
  gaps: string[];
  fields: Fields;
}

export function readVerification(text: string): VerificationReport {
  const { fields } = readFrontmatter(text);
  const gaps = asList(fields.gaps).map((gap) => {
    const { truth, reason } = asFields(gap) ?? {};
    return truth ? asTexts([truth, reason]).join(': ') : asText(gap);
  });
  const status = asText(fields.status) || /^\*\*Status:\*\* *(\w+)/m.exec(text)?.[1];
  return { status: status?.toLowerCase(), gaps, fields };
}

/** The gaps that a phase's report holds from other plans than this one. */
export function gapsOfOthers(report: string, planId: string): Fields[] {
  const gaps = asList(readFrontmatter(report).fields.gaps).map(
    (gap) => asFields(gap) ?? { truth: gap },
  );
  return gaps.filter(({ plan }) => plan !== planId);
}

export interface VerificationFacts {
  phase: string;
  planId: string;
  plan: Plan;
  checks: readonly Check[];
  otherGaps: readonly Fields[];
  now: Date;
}

export function renderVerification({
  phase,
  planId,
  plan,
  checks,
  otherGaps,
  now,
}: VerificationFacts): string {
  const having = (result: Check['result']): Check[] =>
    checks.filter((check) => check.result === result);
  const fields = {
    phase,
    verified: now.toISOString(),
    status: otherGaps.length > 0 ? 'gaps_found' : statusOf(checks),
    score: `${having('pass').length}/${checks.length} must-haves verified`,
    gaps: [
      ...otherGaps,
      ...having('fail').map(({ subject, detail }) => ({
        truth: subject,
        status: 'failed',
        reason: detail,
        plan: planId,
      })),
    ],
    human_verification: having('unknown').map(({ subject, detail }) => ({
      test: subject,
      why_human: detail,
    })),
  };
  const rows = checks.map(({ kind, subject, result, detail }) => [kind, subject, result, detail]);
  return withFrontmatter(
    fields,
    sections(
      `# ${oneLine(plan.title)} Verification Report`,
      `**Goal:** ${plan.goal}`,
      table(['Kind', 'Must-have', 'Result', 'Evidence'], rows),
    ),
  );
}
