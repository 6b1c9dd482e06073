import { oneLine } from '../../core/text.ts';
import { type Dialect, unpadded } from './layout.ts';
import {
  appendRow,
  appendToSection,
  bulletsOf,
  cellsOf,
  fieldOf,
  findSection,
  insertAfter,
  type Section,
  sectionsOf,
} from './sections.ts';

export interface RoadmapPhase {
  /** Unpadded, such as `2.1`. */
  number: string;
  name: string;
  goal: string;
  requirements: string[];
  successCriteria: string[];
  done: boolean;
  /** Listed only inside a fold, as the phases of a shipped milestone are. */
  folded: boolean;
  line: number;
}

export interface Roadmap {
  /** The milestone in progress, where the roadmap names one. */
  milestone: string | undefined;
  phases: RoadmapPhase[];
}

export interface NewPhase {
  name: string;
  goal: string;
  requirements?: readonly string[];
  successCriteria?: readonly string[];
}

const PHASE_HEADING = /^[^\w]{0,4}Phase (\d+(?:\.\d+)*)\s*[:–—-]\s*(.*)$/;
export const PHASE_BOX = /^\s*[-*] \[([ xX])\] [*~]{0,2}Phase (\d+(?:\.\d+)*):? *(.*)$/;
const CURRENT_MILESTONE = /^Current Milestone:/;
const PROGRESS = /^Progress/;

export const EMPTY_ROADMAPS: Record<Dialect, string> = {
  gsd: '# Roadmap\n\n## Phases\n\n## Phase Details\n\n## Progress\n\n| Phase | Plans Complete | Status | Completed |\n|---|---|---|---|\n',
  kata: '# Roadmap\n\n## Milestones\n\n## Current Milestone: None\n',
};

export function readRoadmap(text: string): Roadmap {
  const phases = new Map<string, RoadmapPhase>();
  const folded = foldedLines(text);
  const note = (number: string, name: string, line: number): RoadmapPhase => {
    const blank = {
      goal: '',
      requirements: [],
      successCriteria: [],
      done: false,
      folded: folded.has(line),
    };
    const known = phases.get(number);
    // Numbers may start again with each milestone, and then the live phase counts.
    const phase =
      known && (!known.folded || blank.folded) ? known : { number, name, line, ...blank };
    phases.set(number, phase);
    return phase.folded === blank.folded ? phase : { ...phase };
  };
  for (const [index, row] of text.split('\n').entries()) {
    const [, box, number, rest = ''] = PHASE_BOX.exec(row) ?? [];
    const name = rest.split(/\*\*|~~| \(\d| [-–—]+ /)[0]?.trim() ?? '';
    if (number) note(unpadded(number), name, index + 1).done = box !== ' ';
  }
  for (const { number, name, body, line } of phaseSections(text)) {
    const phase = note(number, name, line);
    const boxes = body.match(/^\s*- \[[ xX]\]/gm) ?? [];
    phase.goal = fieldOf(body, 'Goal') ?? '';
    phase.requirements = [
      ...(fieldOf(body, 'Requirements')?.match(/\b[A-Z][A-Z\d]*(?:-[A-Z\d]+)*-\d+\b/g) ?? []),
    ];
    phase.successCriteria = bulletsOf(
      /\*\*Success Criteria.*\n+((?:[ \t]*(?:\d+\.|-) .*\n?)+)/i.exec(body)?.[1] ?? '',
    );
    // A phase with a box of its own is done when that says so: its plans may have left gaps.
    if (phase.line === line)
      phase.done = boxes.length > 0 && !boxes.some((box) => box.includes('[ ]'));
  }
  const named = findSection(text, CURRENT_MILESTONE)?.title.replace(CURRENT_MILESTONE, '').trim();
  const inProgress = /^- .*?\*\*(v\d[^*]*)\*\*.*in progress/im.exec(text)?.[1];
  const milestone = named && !/^none\b/i.test(named) ? named : inProgress;
  return { milestone, phases: [...phases.values()] };
}

/** The lines, from 1, that stand inside `<details>`. */
export function foldedLines(text: string): Set<number> {
  const folded = new Set<number>();
  let depth = 0;
  for (const [index, row] of text.split('\n').entries()) {
    if (row.includes('<details')) depth++;
    if (depth > 0) folded.add(index + 1);
    if (row.includes('</details>')) depth = Math.max(0, depth - 1);
  }
  return folded;
}

export function phaseSections(text: string): Array<Section & { number: string; name: string }> {
  return sectionsOf(text).flatMap((section) => {
    const [, number, name = ''] = PHASE_HEADING.exec(section.title) ?? [];
    return number ? [{ ...section, number: unpadded(number), name }] : [];
  });
}

export function addPhase(text: string, dialect: Dialect, number: string, phase: NewPhase): string {
  const [name, goal] = [oneLine(phase.name), oneLine(phase.goal)];
  const { requirements = [], successCriteria = [] } = phase;
  const folded = foldedLines(text);
  const previous = phaseSections(text).findLast(({ line }) => !folded.has(line));
  const section = [
    `${'#'.repeat(previous?.depth ?? (dialect === 'kata' ? 4 : 3))} Phase ${number}: ${name}`,
    '',
    `**Goal**: ${goal}`,
    ...(requirements.length > 0 ? [`**Requirements**: ${requirements.join(', ')}`] : []),
    ...(successCriteria.length > 0 ? ['**Success Criteria** (what must be TRUE):'] : []),
    ...successCriteria.map((criterion, index) => `  ${index + 1}. ${oneLine(criterion)}`),
    '',
    'Plans:',
  ].join('\n');
  const [holder, heading] =
    dialect === 'kata'
      ? [CURRENT_MILESTONE, '## Current Milestone: None']
      : [/^Phase Details/, '## Phase Details'];
  const detailed = previous
    ? insertAfter(text, previous.endLine, section)
    : appendToSection(text, holder, heading, section);
  if (dialect === 'kata') return detailed;
  const cells = { phase: `${number}. ${name}`, plans: '0/?', status: 'Not started' };
  return appendRow(
    addPhaseBox(detailed, `- [ ] **Phase ${number}: ${name}** - ${goal}`),
    PROGRESS,
    cells,
  );
}

function addPhaseBox(text: string, box: string): string {
  const folded = foldedLines(text);
  const last = text
    .split('\n')
    .findLastIndex((row, index) => PHASE_BOX.test(row) && !folded.has(index + 1));
  if (last !== -1)
    return text
      .split('\n')
      .toSpliced(last + 1, 0, box)
      .join('\n');
  return appendToSection(text, /^Phases$/, '## Phases', box);
}

/** Lists a plan under its phase, or sets the box of one that is listed. */
export function setPlanBox(
  text: string,
  phase: string,
  plan: { id: string; title: string; done: boolean },
): string {
  const section = phaseSections(text).findLast(({ number }) => number === phase);
  if (!section) return text;
  const box = plan.done ? '[x]' : '[ ]';
  const lines = text.split('\n');
  const listed = lines.findIndex(
    (row, index) =>
      index >= section.line &&
      index < section.endLine &&
      /^\s*- \[[ xX]\] \W*([\d.-]*\d)/.exec(row)?.[1] === plan.id,
  );
  if (listed !== -1)
    return lines.with(listed, lines[listed]?.replace(/\[[ xX]\]/, box) ?? '').join('\n');
  return insertAfter(text, section.endLine, `- ${box} ${plan.id}-PLAN.md — ${oneLine(plan.title)}`);
}

export function completePhase(text: string, phase: string, plans: number, day: string): string {
  const folded = foldedLines(text);
  const progress = findSection(text, PROGRESS);
  const complete = (row: string, index: number): string => {
    if (folded.has(index + 1)) return row;
    if (unpadded(PHASE_BOX.exec(row)?.[2] ?? '') === phase) return row.replace('[ ]', '[x]');
    const inTable = progress && index >= progress.line && index < progress.endLine;
    if (!inTable || !cellsOf(row)[0]?.startsWith(`${phase}. `)) return row;
    return row
      .replace(/\| *\d+\/[\w?]+ *\|/, `| ${plans}/${plans} |`)
      .replace(/\| *(Not started|In progress|Planned) *\|(?: *- *\|)?/i, (cells) =>
        /- *\|$/.test(cells) ? `| Complete | ${day} |` : '| Complete |',
      );
  };
  return text.split('\n').map(complete).join('\n');
}
