import { posix } from 'node:path';
import { unique } from '../../core/collections.ts';
import { type ProjectFiles, textOf } from './project-files.ts';
import { type PlanFile, readPlan } from './read-plan.ts';

export const PLANNING = '.planning';
export const ROADMAP = `${PLANNING}/ROADMAP.md`;
export const REQUIREMENTS = `${PLANNING}/REQUIREMENTS.md`;
export const STATE = `${PLANNING}/STATE.md`;
const PHASES = `${PLANNING}/phases`;
export const QUICK = `${PLANNING}/quick`;
export const MILESTONES = `${PLANNING}/milestones`;

export type Dialect = 'gsd' | 'kata';

const KATA_STAGE = /^\.planning\/phases\/(pending|active|completed)\//;

/** A project with no `.planning/` gets GSD's. */
export async function detectDialect(files: ProjectFiles): Promise<Dialect> {
  const roadmap = (await textOf(files, ROADMAP)) ?? '';
  if (/^## Phases\s*$/m.test(roadmap)) return 'gsd';
  if (/^## Current Milestone:/m.test(roadmap)) return 'kata';
  return (await files.list(PHASES)).some((path) => KATA_STAGE.test(path)) ? 'kata' : 'gsd';
}

export function isPlanPath(path: string): boolean {
  return /(^|[/-])PLAN\.md$/.test(path);
}

/** The plans below a folder, in the order of their numbers. */
export async function readPlans(files: ProjectFiles, folder: string): Promise<PlanFile[]> {
  const plans: PlanFile[] = [];
  for (const path of (await files.list(folder)).filter(isPlanPath).sort(byNumber)) {
    plans.push(readPlan(path, (await textOf(files, path)) ?? ''));
  }
  return plans;
}

export function byNumber(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

/** Folders pad a phase's number (`02.1`) and headings do not (`2.1`). */
export function unpadded(number: string): string {
  return number.replace(/(?<!\d)0+(?=\d)/g, '');
}

export function padded(number: string): string {
  return number.replace(/^\d+/, (whole) => whole.padStart(2, '0'));
}

/** The unpadded number of a phase's folder, or of a file in it. Undefined for a quick task. */
export function phaseNumberOf(path: string): string | undefined {
  const number = /phases\/(?:pending\/|active\/|completed\/)?(\d+(?:\.\d+)*)(?:-|\/|$)/.exec(
    path,
  )?.[1];
  return number && unpadded(number);
}

/** The folders of the phases below `.planning/phases`, or below another folder. */
export async function phaseFolders(files: ProjectFiles, below = PHASES): Promise<string[]> {
  const folders = (await files.list(below)).map(
    (path) => /^.*phases\/(?:[a-z]+\/)?\d[^/]*(?=\/)/.exec(path)?.[0],
  );
  return unique(folders.filter((folder) => folder !== undefined)).sort(byNumber);
}

export function newPhaseFolder(dialect: Dialect, number: string, name: string): string {
  return posix.join(
    PHASES,
    dialect === 'kata' ? 'pending' : '',
    `${padded(number)}-${slugOf(name)}`,
  );
}

/** Where a finished phase's folder belongs. Only Kata moves it. */
export function completedFolder(folder: string): string {
  return folder.replace(KATA_STAGE, `${PHASES}/completed/`);
}

/** `others` are the paths of quick plans that are not among the files. */
export async function nextQuickNumber(
  files: ProjectFiles,
  others: readonly string[] = [],
): Promise<string> {
  const numbers = [...(await files.list(QUICK)), ...others].map((path) =>
    Number(/\/quick\/(\d{1,4})-/.exec(path)?.[1] ?? 0),
  );
  return String(Math.max(0, ...numbers) + 1).padStart(3, '0');
}

export function quickPlanPath(number: string, name: string): string {
  return `${QUICK}/${number}-${slugOf(name)}/${number}-PLAN.md`;
}

export function isQuickPath(path: string): boolean {
  return path.startsWith(`${QUICK}/`);
}

export function summaryPathOf(planPath: string): string {
  return planPath.replace(/(PLAN)?\.md$|$/, 'SUMMARY.md');
}

/** A file that all the plans of a phase share, such as `03-CONTEXT.md`. */
export function phaseFilePath(
  planPath: string,
  kind: 'CONTEXT' | 'RESEARCH' | 'VERIFICATION',
): string {
  const prefix = /^\d+(\.\d+)*-/.exec(posix.basename(planPath))?.[0] ?? '';
  return posix.join(posix.dirname(planPath), `${prefix}${kind}.md`);
}

export function slugOf(name: string): string {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-');
  return words.slice(0, 40).replace(/^-|-$/g, '') || 'work';
}

export function dayOf(date: Date): string {
  return date.toISOString().slice(0, 10);
}
