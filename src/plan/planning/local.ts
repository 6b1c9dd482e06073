import { posix } from 'node:path';
import { unique } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import { gapsIn, verifyMustHaves } from '../checking/must-haves.ts';
import { assertReadable, asText } from '../files/frontmatter.ts';
import { phaseFilePath, phaseNumberOf, REQUIREMENTS, ROADMAP, unpadded } from '../files/layout.ts';
import { folderOfPhase, nextPhaseNumber } from '../files/milestone.ts';
import { type Draft, filesAt, type ProjectFiles, textOf } from '../files/project-files.ts';
import type { PlanFile } from '../files/read-plan.ts';
import { nextPlanId, type PlanRecording, placeInPhase, withSurroundings } from '../files/record.ts';
import { readContext, readVerification } from '../files/reports.ts';
import { readRequirements } from '../files/requirements.ts';
import { readRoadmap } from '../files/roadmap.ts';
import { readBranch } from '../implementing/branch.ts';
import { branchFor, startOf } from '../implementing/local.ts';
import type { Start } from '../implementing/types.ts';
import type { Plan } from '../plan.ts';
import type { PlanRequest } from './make-plan.ts';

/** What a plan in a checkout is made from, and where it goes. */
export interface Target {
  request: Omit<PlanRequest, 'steps'>;
  /** The code that it starts from. */
  revision: string;
  place(draft: Draft, plan: Plan): Promise<Pick<PlanRecording, 'path' | 'closesGapsOf'>>;
}

export type Checkout = Start & { files: ProjectFiles };

/** A new phase, or the next plan of one that the roadmap lists. */
export async function newPlanTarget(
  { files, base }: Checkout,
  description: string,
  phase?: string,
): Promise<Target> {
  const number = phase === undefined ? await nextPhaseNumber(files) : unpadded(phase);
  const listed = readRoadmap((await textOf(files, ROADMAP)) ?? '').phases.find(
    (other) => other.number === number && !other.folded,
  );
  if (phase !== undefined && !listed) {
    throw new GraftError(
      'no-phase',
      `The roadmap has no open phase ${phase}.`,
      '`graft plan status` lists the phases.',
    );
  }
  const folder = await folderOfPhase(files, number);
  const key = await nextPlanId(files, number, folder);
  const context =
    folder && (await textOf(files, phaseFilePath(`${folder}/${key}-PLAN.md`, 'CONTEXT')));
  const requirements = readRequirements((await textOf(files, REQUIREMENTS)) ?? '').filter(
    ({ id }) => listed?.requirements.includes(id),
  );
  const brief = listed && [
    listed.name,
    listed.goal,
    ...listed.successCriteria,
    ...requirements.map(({ id, text }) => `${id}: ${text}`),
  ];
  return {
    request: {
      key,
      description: sections(brief?.join('\n'), description),
      requirements: requirements.map(({ id }) => id),
      decisions: context ? readContext(context) : undefined,
    },
    revision: base,
    place: async (draft, plan) => ({ path: await placeInPhase(draft, plan, number) }),
  };
}

/** The tasks that the plan's branch has finished stay as they are. */
export async function revisionTarget(
  checkout: Checkout,
  file: PlanFile,
  feedback: string,
): Promise<Target> {
  assertReadable(file.path, file.problems);
  const revision = await startOf(checkout, branchFor(file.path));
  const plan = await withSurroundings(checkout.files, file.path, file.plan);
  const done = [...(await readBranch(checkout.repo, checkout.base, revision)).commits.keys()];
  return {
    request: { key: plan.key, description: plan.goal, feedback, previous: { plan, done } },
    revision,
    place: async () => ({ path: file.path }),
  };
}

/** A further plan in the same phase, for what the verification of `file` found missing. */
export async function gapsTarget(
  checkout: Checkout,
  file: PlanFile,
  feedback: string,
): Promise<Target> {
  assertReadable(file.path, file.problems);
  const number = phaseNumberOf(file.path);
  if (number === undefined)
    throw new GraftError('no-phase', `${file.path} belongs to no phase.`, 'Use --revise instead.');
  const revision = await startOf(checkout, branchFor(file.path));
  const built = filesAt(checkout.repo, revision);
  const report = phaseFilePath(file.path, 'VERIFICATION');
  const recorded = (await textOf(built, report)) ?? (await textOf(checkout.files, report)) ?? '';
  const gaps = unique([
    ...readVerification(recorded).gaps,
    ...gapsIn(await verifyMustHaves(file.plan, built)),
  ]);
  if (gaps.length === 0)
    throw new GraftError(
      'no-gaps',
      `No gap was found in ${file.path}.`,
      'Use --revise to change the plan.',
    );
  const folder = posix.dirname(file.path);
  const key = await nextPlanId(checkout.files, number, folder);
  const { goal, decisions, requirements } = await withSurroundings(
    checkout.files,
    file.path,
    file.plan,
  );
  const closesGapsOf = { id: file.id, wave: Number.parseInt(asText(file.fields?.wave), 10) || 1 };
  return {
    request: {
      key,
      description: sections(goal, ...requirements.map(({ id, text }) => `${id}: ${text}`)),
      requirements: requirements.map(({ id }) => id),
      decisions,
      feedback,
      gaps: { found: gaps, mustHaves: file.plan.mustHaves },
    },
    revision,
    place: async () => ({ path: `${folder}/${key}-PLAN.md`, closesGapsOf }),
  };
}
