import { posix } from 'node:path';
import { shortSha } from '../../core/text.ts';
import { type Check, statusOf } from '../checking/must-haves.ts';
import type { Plan } from '../plan.ts';
import { asText, withFrontmatter } from './frontmatter.ts';
import {
  completedFolder,
  dayOf,
  detectDialect,
  isQuickPath,
  nextQuickNumber,
  PLANNING,
  padded,
  phaseFilePath,
  phaseNumberOf,
  quickPlanPath,
  REQUIREMENTS,
  ROADMAP,
  readPlans,
  STATE,
  summaryPathOf,
} from './layout.ts';
import { ensurePhase } from './milestone.ts';
import { readPlanRecords } from './project.ts';
import { type Draft, type ProjectFiles, textOf } from './project-files.ts';
import { type PlanFile, readPlan } from './read-plan.ts';
import {
  addDecisions,
  emptyContext,
  gapsOfOthers,
  type Note,
  readContext,
  renderSummary,
  renderVerification,
} from './reports.ts';
import {
  addRequirements,
  completeRequirements,
  EMPTY_REQUIREMENTS,
  readRequirements,
} from './requirements.ts';
import { completePhase, setPlanBox } from './roadmap.ts';
import { EMPTY_STATE, recordQuickTask, updateState } from './state.ts';
import { identityOf, type PlanFileOptions, renderPlan } from './write-plan.ts';

// A plan's whole footprint in `.planning/`: when it is made, and when it has been carried out.

/** Finds the file of a plan that was recorded before, or else makes room for a new one. */
export async function placePlan(
  draft: Draft,
  plan: Plan,
  { quick }: { quick: boolean },
): Promise<string> {
  const recorded = (await readPlans(draft, PLANNING)).findLast(
    ({ fields }) => asText(fields?.graft_key) === plan.key,
  );
  if (recorded) return recorded.path;
  return quick
    ? quickPlanPath(await nextQuickNumber(draft), plan.title)
    : placeInPhase(draft, plan);
}

/** The path of the next plan of a phase, which is added to the roadmap if it is new. */
export async function placeInPhase(
  draft: Draft,
  plan: Plan,
  phaseNumber?: string,
): Promise<string> {
  const { number, folder } = await ensurePhase(
    draft,
    {
      name: plan.title,
      goal: plan.goal,
      requirements: plan.requirements.map(({ id }) => id),
      successCriteria: plan.mustHaves.truths,
    },
    phaseNumber,
  );
  return `${folder}/${await nextPlanId(draft, number, folder)}-PLAN.md`;
}

export async function nextPlanId(
  files: ProjectFiles,
  phase: string,
  folder: string | undefined,
): Promise<string> {
  const plans = folder === undefined ? [] : await readPlans(files, folder);
  const highest = Math.max(0, ...plans.map(({ id }) => Number(/^[\d.]+-(\d+)/.exec(id)?.[1] ?? 0)));
  return `${padded(phase)}-${padded(String(highest + 1))}`;
}

export interface PlanRecording extends Pick<PlanFileOptions, 'path' | 'issue' | 'closesGapsOf'> {
  research?: string;
  now: Date;
}

export async function recordPlan(
  draft: Draft,
  plan: Plan,
  recording: PlanRecording,
): Promise<void> {
  const { path, research, now } = recording;
  const dialect = await detectDialect(draft);
  const { phase: phaseName } = identityOf(path);
  await draft.update(
    path,
    (text) => renderPlan(plan, { ...recording, dialect, replacing: text || undefined }),
    '',
  );
  if (Object.values(plan.decisions).flat().length > 0) {
    await draft.update(
      phaseFilePath(path, 'CONTEXT'),
      (text) => addDecisions(text, plan.decisions),
      emptyContext(phaseName, plan),
    );
  }
  if (research && !(await draft.kindOf(phaseFilePath(path, 'RESEARCH')))) {
    draft.write(
      phaseFilePath(path, 'RESEARCH'),
      withFrontmatter({ phase: phaseName }, `# Research\n\n${research}`),
    );
  }
  const phase = phaseNumberOf(path);
  if (phase === undefined) return;
  const { id } = readPlan(path, '');
  await draft.update(ROADMAP, (text) =>
    setPlanBox(text, phase, { id, title: plan.title, done: false }),
  );
  for (const later of plan.laterPhases) await ensurePhase(draft, later);
  if (plan.requirements.length > 0) {
    await draft.update(
      REQUIREMENTS,
      (text) => addRequirements(text, plan.requirements, phase),
      EMPTY_REQUIREMENTS,
    );
  }
  const position = {
    phase: `${phase} (${plan.title})`,
    plan: id,
    status: 'Ready to execute',
    activity: `Planned ${id}`,
  };
  await draft.update(STATE, (text) => updateState(text, position, now), EMPTY_STATE);
}

/** A plan from a file, with its decisions and the words of its requirements from the files around it. */
export async function withSurroundings(
  files: ProjectFiles,
  path: string,
  plan: Plan,
): Promise<Plan> {
  const context =
    (await textOf(files, phaseFilePath(path, 'CONTEXT'))) ??
    (await textOf(files, posix.join(posix.dirname(path), 'CONTEXT.md')));
  const listed = readRequirements((await textOf(files, REQUIREMENTS)) ?? '');
  const requirements = plan.requirements.map(({ id, text }) => ({
    id,
    text: text || (listed.find((other) => other.id === id)?.text ?? ''),
  }));
  return { ...plan, requirements, decisions: readContext(context ?? '') };
}

export interface Completion {
  path: string;
  /** By task id. */
  commits: ReadonlyMap<string, string>;
  notes: readonly Note[];
  /** Undefined where verification was not asked for. */
  checks: readonly Check[] | undefined;
  now: Date;
}

export async function recordCompletion(
  draft: Draft,
  plan: Plan,
  { path, commits, notes, checks, now }: Completion,
): Promise<void> {
  const identity = identityOf(path);
  const { id, fields } = readPlan(path, (await textOf(draft, path)) ?? '');
  const complete = statusOf(checks ?? []) !== 'gaps_found';
  const short = new Map([...commits].map(([task, sha]) => [task, shortSha(sha)]));
  draft.write(
    summaryPathOf(path),
    renderSummary({ identity, plan, commits: short, notes, complete, now }),
  );

  // A phase has one report, and a plan that passes must not hide the gaps of another.
  const report = phaseFilePath(path, 'VERIFICATION');
  const otherGaps =
    fields?.gap_closure === 'true' ? [] : gapsOfOthers((await textOf(draft, report)) ?? '', id);
  if (checks)
    draft.write(
      report,
      renderVerification({ phase: identity.phase, planId: id, plan, checks, otherGaps, now }),
    );

  if (isQuickPath(path)) {
    const task = {
      id,
      title: plan.title,
      folder: posix.basename(posix.dirname(path)),
      commit: [...short.values()].at(-1) ?? '-',
    };
    await draft.update(STATE, (text) => recordQuickTask(text, task, now));
  }
  await advancePhase(draft, { id, path, plan }, complete && otherGaps.length === 0, now);
}

async function advancePhase(
  draft: Draft,
  { id, path, plan }: Pick<PlanFile, 'id' | 'path'> & { plan: Plan },
  gapless: boolean,
  now: Date,
): Promise<void> {
  const phase = phaseNumberOf(path);
  if (phase === undefined) return;
  const folder = posix.dirname(path);
  const plans = await readPlanRecords(draft, folder);
  const phaseDone = gapless && plans.every(({ summary }) => summary);
  const status = phaseDone ? 'Phase complete' : 'In progress';
  await draft.update(ROADMAP, (text) =>
    setPlanBox(text, phase, { id, title: plan.title, done: true }),
  );
  await draft.update(STATE, (text) =>
    updateState(
      text,
      { plan: id, status: gapless ? status : 'Gaps found', activity: `Completed ${id}` },
      now,
    ),
  );
  if (!phaseDone) return;
  // Several plans may serve one requirement, so it is met only with the whole phase.
  const met = plans.flatMap(({ file }) =>
    file.plan.requirements.map((requirement) => requirement.id),
  );
  await draft.update(REQUIREMENTS, (text) => completeRequirements(text, met));
  await draft.update(ROADMAP, (text) => completePhase(text, phase, plans.length, dayOf(now)));
  for (const file of await draft.list(folder)) await draft.move(file, completedFolder(file));
}
