import { posix } from 'node:path';
import { GraftError } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import { oneLine } from '../../core/text.ts';
import {
  completedFolder,
  dayOf,
  detectDialect,
  MILESTONES,
  newPhaseFolder,
  PLANNING,
  phaseFolders,
  phaseNumberOf,
  REQUIREMENTS,
  ROADMAP,
  STATE,
} from './layout.ts';
import { Draft, type FileEdit, type ProjectFiles, textOf } from './project-files.ts';
import {
  addPhase,
  EMPTY_ROADMAPS,
  foldedLines,
  type NewPhase,
  PHASE_BOX,
  phaseSections,
  type RoadmapPhase,
  readRoadmap,
} from './roadmap.ts';
import { appendToSection, findSection, listSection, sectionsOf } from './sections.ts';
import { updateState } from './state.ts';

export interface PlacedPhase {
  number: string;
  name: string;
  folder: string;
}

/** Puts phases at the end of the roadmap. One that is there by name, and unfinished, is reused. */
export async function addPhases(
  files: ProjectFiles,
  phases: readonly NewPhase[],
): Promise<{ edits: FileEdit[]; phases: PlacedPhase[] }> {
  const draft = new Draft(files);
  const placed: PlacedPhase[] = [];
  for (const phase of phases) placed.push(await ensurePhase(draft, phase));
  return { edits: draft.edits, phases: placed };
}

/** With `wanted`, that number is used whatever the phase is called. */
export async function ensurePhase(
  draft: Draft,
  phase: NewPhase,
  wanted?: string,
): Promise<PlacedPhase> {
  const dialect = await detectDialect(draft);
  const listed = readRoadmap((await textOf(draft, ROADMAP)) ?? '').phases.filter(
    ({ folded }) => !folded,
  );
  const existing = listed.find((other) =>
    wanted ? other.number === wanted : other.name === oneLine(phase.name) && !other.done,
  );
  const number = existing?.number ?? wanted ?? (await nextPhaseNumber(draft));
  const name = existing?.name ?? oneLine(phase.name);
  if (!existing)
    await draft.update(
      ROADMAP,
      (text) => addPhase(text, dialect, number, phase),
      EMPTY_ROADMAPS[dialect],
    );
  return {
    number,
    name,
    folder: (await folderOfPhase(draft, number)) ?? newPhaseFolder(dialect, number, name),
  };
}

export async function nextPhaseNumber(files: ProjectFiles): Promise<string> {
  const { phases } = readRoadmap((await textOf(files, ROADMAP)) ?? '');
  const used = [
    ...phases.map(({ number }) => number),
    ...(await phaseFolders(files, PLANNING)).map(phaseNumberOf),
  ];
  return String(Math.max(0, ...used.map((text = '0') => Number.parseInt(text, 10))) + 1);
}

export async function folderOfPhase(
  files: ProjectFiles,
  number: string,
): Promise<string | undefined> {
  return (await phaseFolders(files)).find((path) => phaseNumberOf(path) === number);
}

export interface Milestone {
  /** Such as `v1.2`. */
  version: string;
  name?: string;
  accomplishments?: readonly string[];
  now: Date;
}

/** Archives the roadmap's live phases, their folders and the requirements. Nothing is dropped. */
export async function archiveMilestone(
  files: ProjectFiles,
  milestone: Milestone,
): Promise<FileEdit[]> {
  const { version, now } = milestone;
  const archive = `${MILESTONES}/${version}`;
  const roadmap = await readArchivable(files, version);
  const live = readRoadmap(roadmap).phases.filter((phase) => !phase.folded);
  const dialect = await detectDialect(files);
  const title = oneLine(`${version} ${milestone.name ?? ''}`);
  const draft = new Draft(files);

  draft.write(`${archive}-ROADMAP.md`, roadmap);
  await draft.move(REQUIREMENTS, `${archive}-REQUIREMENTS.md`);
  await draft.move(`${PLANNING}/${version}-MILESTONE-AUDIT.md`, `${archive}-MILESTONE-AUDIT.md`);
  for (const folder of await phaseFolders(files)) {
    if (!live.some(({ number }) => number === phaseNumberOf(folder))) continue;
    const target =
      dialect === 'kata' ? completedFolder(folder) : `${archive}-phases/${posix.basename(folder)}`;
    for (const path of await files.list(folder))
      await draft.move(path, target + path.slice(folder.length));
  }
  const fold = renderFold(title, version, live, dayOf(now));
  const holder = dialect === 'kata' ? 'Completed Milestones' : 'Phases';
  await draft.update(ROADMAP, (text) =>
    appendToSection(
      markShipped(withoutLivePhases(text), title, version, dayOf(now)),
      new RegExp(`^${holder}$`),
      `## ${holder}`,
      fold,
    ),
  );
  const entry = sections(
    `## ${title} (Shipped: ${dayOf(now)})`,
    `**Phases completed:** ${live.map(({ number }) => number).join(', ')}`,
    listSection(
      '**Key accomplishments:**',
      milestone.accomplishments ?? live.map(({ name }) => name),
    ),
  );
  await draft.update(
    `${PLANNING}/MILESTONES.md`,
    (text) => prependEntry(text, entry),
    '# Milestones\n',
  );
  const position = {
    phase: 'Not started',
    plan: 'Not started',
    status: 'Ready to plan next milestone',
  };
  await draft.update(STATE, (text) =>
    updateState(text, { ...position, activity: `${version} archived` }, now),
  );
  return draft.edits;
}

async function readArchivable(files: ProjectFiles, version: string): Promise<string> {
  const refuse = (message: string, remedy: string): GraftError =>
    new GraftError('cannot-archive', message, remedy);
  if (!/^\w[\w.-]*$/.test(version))
    throw refuse(`${JSON.stringify(version)} is not a version.`, 'Name it like v1.2.');
  for (const kind of ['ROADMAP', 'REQUIREMENTS']) {
    if (await files.kindOf(`${MILESTONES}/${version}-${kind}.md`)) {
      throw refuse(
        `Milestone ${version} is archived already.`,
        'Name the milestone that is in progress.',
      );
    }
  }
  const roadmap = (await textOf(files, ROADMAP)) ?? '';
  if (readRoadmap(roadmap).phases.some((phase) => !phase.folded)) return roadmap;
  throw refuse(`${ROADMAP} has no phase to archive.`, 'Add phases to the roadmap first.');
}

function withoutLivePhases(text: string): string {
  const folded = foldedLines(text);
  const live = phaseSections(text).filter(({ line }) => !folded.has(line));
  const kept = text.split('\n').filter((row, index) => {
    if (live.some(({ line, endLine }) => index + 1 >= line && index < endLine)) return false;
    return folded.has(index + 1) || !PHASE_BOX.test(row);
  });
  return kept.join('\n').replace(/^## Current Milestone:.*$/m, '## Current Milestone: None');
}

function markShipped(text: string, title: string, version: string, day: string): string {
  const entry = `- ✅ **${title}** (shipped ${day})`;
  const section = findSection(text, /^Milestones$/);
  if (!section) return text;
  const listed = section.body
    .split('\n')
    .findIndex((row) => row.startsWith('- ') && row.split(/[\s*]+/).includes(version));
  if (listed === -1) return appendToSection(text, /^Milestones$/, '', entry);
  return text
    .split('\n')
    .with(section.line + listed, entry)
    .join('\n');
}

function renderFold(
  title: string,
  version: string,
  phases: readonly RoadmapPhase[],
  day: string,
): string {
  return sections(
    `<details>\n<summary>✅ ${title} — SHIPPED ${day}</summary>`,
    phases
      .map(({ number, name, done }) => `- [${done ? 'x' : ' '}] Phase ${number}: ${name}`)
      .join('\n'),
    `[Full archive](milestones/${version}-ROADMAP.md)`,
    '</details>',
  );
}

/** The newest milestone comes first. */
function prependEntry(text: string, entry: string): string {
  const first = sectionsOf(text).find(({ depth }) => depth === 2);
  if (!first) return `${text.trimEnd()}\n\n${entry}\n`;
  return text
    .split('\n')
    .toSpliced(first.line - 1, 0, entry, '')
    .join('\n');
}
