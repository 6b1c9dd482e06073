import { posix } from 'node:path';
import {
  byNumber,
  type Dialect,
  detectDialect,
  MILESTONES,
  PLANNING,
  phaseFolders,
  phaseNumberOf,
  QUICK,
  REQUIREMENTS,
  ROADMAP,
  readPlans,
  STATE,
  summaryPathOf,
} from './layout.ts';
import { type ProjectFiles, textOf } from './project-files.ts';
import type { PlanFile } from './read-plan.ts';
import { readSummary, readVerification, type Summary, type VerificationReport } from './reports.ts';
import { type Requirement, readRequirements } from './requirements.ts';
import { type Roadmap, readRoadmap } from './roadmap.ts';
import { type ProjectState, readState } from './state.ts';

export interface PlanRecord {
  file: PlanFile;
  /** A plan has one once it has been carried out. */
  summary: Summary | undefined;
}

export interface PhaseRecord {
  number: string;
  folder: string;
  /** Below `.planning/milestones`. */
  archived: boolean;
  plans: PlanRecord[];
  verification: VerificationReport | undefined;
}

export interface Project {
  dialect: Dialect;
  roadmap: Roadmap;
  requirements: Requirement[];
  state: ProjectState;
  /** Those that have a folder. The roadmap may list more. */
  phases: PhaseRecord[];
  quick: PlanRecord[];
}

/** All of `.planning/`. A file that is absent reads as an empty one. */
export async function readProject(files: ProjectFiles): Promise<Project> {
  const text = async (path: string): Promise<string> => (await textOf(files, path)) ?? '';
  const phases: PhaseRecord[] = [];
  for (const folder of await phaseFolders(files, PLANNING)) {
    const report = (await files.list(folder)).findLast((path) => path.endsWith('VERIFICATION.md'));
    phases.push({
      number: phaseNumberOf(folder) ?? posix.basename(folder),
      folder,
      archived: folder.startsWith(MILESTONES),
      plans: await readPlanRecords(files, folder),
      verification: report === undefined ? undefined : readVerification(await text(report)),
    });
  }
  return {
    dialect: await detectDialect(files),
    roadmap: readRoadmap(await text(ROADMAP)),
    requirements: readRequirements(await text(REQUIREMENTS)),
    state: readState(await text(STATE)),
    phases: phases.sort((a, b) => byNumber(a.number, b.number)),
    quick: await readPlanRecords(files, QUICK),
  };
}

export async function readPlanRecords(files: ProjectFiles, folder: string): Promise<PlanRecord[]> {
  const records: PlanRecord[] = [];
  for (const file of await readPlans(files, folder)) {
    const summary = await textOf(files, summaryPathOf(file.path));
    records.push({ file, summary: summary === undefined ? undefined : readSummary(summary) });
  }
  return records;
}
