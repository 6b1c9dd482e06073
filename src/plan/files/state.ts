import { oneLine } from '../../core/text.ts';
import { asText, readFrontmatter, updateFrontmatter } from './frontmatter.ts';
import { dayOf } from './layout.ts';
import {
  appendRow,
  appendToSection,
  bulletsOf,
  fieldOf,
  findSection,
  insertAfter,
} from './sections.ts';

/** Free text throughout: tools and people word these as they like. */
export interface ProjectState {
  milestone: string | undefined;
  phase: string | undefined;
  status: string | undefined;
  lastActivity: string | undefined;
  decisions: string[];
}

const POSITION = /^Current position/i;
const QUICK_TASKS = /^Quick Tasks Completed/i;

export const EMPTY_STATE = '# Project State\n\n## Current Position\n';

export function readState(text: string): ProjectState {
  const { fields } = readFrontmatter(text);
  const position = findSection(text, POSITION)?.body ?? '';
  const value = (label: string, key: string): string | undefined =>
    fieldOf(position, label) || asText(fields[key]) || undefined;
  return {
    milestone: value('Milestone', 'milestone'),
    phase: value('Phase', 'current_phase'),
    status: value('Status', 'status'),
    lastActivity: value('Last activity', 'last_activity'),
    decisions: bulletsOf(findSection(text, /^(Key )?Decisions/i)?.body ?? ''),
  };
}

export interface Position {
  phase?: string;
  plan?: string;
  status?: string;
  activity: string;
}

export function updateState(text: string, position: Position, now: Date): string {
  const { phase, plan, status } = position;
  const activity = `${dayOf(now)} — ${oneLine(position.activity)}`;
  let result = updateFrontmatter(text, {
    last_updated: now.toISOString(),
    last_activity: activity,
    ...(status && { status }),
  });
  const lines = { Phase: phase, Plan: plan, Status: status, 'Last activity': activity };
  for (const [label, value] of Object.entries(lines)) {
    if (value !== undefined) result = setPosition(result, label, oneLine(value));
  }
  return result;
}

function setPosition(text: string, label: string, value: string): string {
  const section = findSection(text, POSITION);
  if (!section) return appendToSection(text, POSITION, '## Current Position', `${label}: ${value}`);
  const rows = section.body.split('\n');
  const lead = new RegExp(`^(?:\\*\\*)?${label}(?::\\*\\*|\\*\\*:|:)`, 'i');
  const index = rows.findIndex((row) => lead.test(row));
  const lines = text.split('\n');
  if (index !== -1)
    return lines
      .with(section.line + index, `${lead.exec(rows[index] ?? '')?.[0]} ${value}`)
      .join('\n');
  const last = rows.findLastIndex((row) => /^(Milestone|Phase|Plan|Status): /.test(row));
  if (last === -1) return insertAfter(text, section.line, `${label}: ${value}`);
  return lines.toSpliced(section.line + last + 1, 0, `${label}: ${value}`).join('\n');
}

export function recordQuickTask(
  text: string,
  task: { id: string; title: string; folder: string; commit: string },
  now: Date,
): string {
  const link = `[${task.folder}](./quick/${task.folder}/)`;
  if (text.includes(link)) return text;
  const header = '| # | Description | Date | Commit | Directory |\n|---|---|---|---|---|';
  const tabled = findSection(text, QUICK_TASKS)
    ? text
    : appendToSection(text, QUICK_TASKS, '### Quick Tasks Completed', header);
  const cells = {
    '#': task.id,
    description: oneLine(task.title),
    date: dayOf(now),
    commit: task.commit,
    directory: link,
  };
  return appendRow(tabled, QUICK_TASKS, cells);
}
