import { existsSync } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { type Config, configFrom, findCheckedOutConfig } from '../../config/load.ts';
import { GraftError } from '../../core/errors.ts';
import { decodeText } from '../../core/text.ts';
import { byNumber, isPlanPath, PLANNING } from '../../plan/files/layout.ts';
import { filesIn, type ProjectFiles } from '../../plan/files/project-files.ts';
import { type PlanFile, readPlan } from '../../plan/files/read-plan.ts';
import type { Cli } from '../action.ts';

// These need no git repository: a plan may be checked wherever it lies.

export interface LocatedPlan {
  /** As the user wrote it. */
  given: string;
  absolute: string;
  /** The project that its paths start from. */
  root: string;
  files: ProjectFiles;
  file: PlanFile;
}

/** The nearest folder that holds `.planning` or `.git`, or else the folder itself. */
export function projectRoot(folder: string): string {
  for (let at = folder; at !== dirname(at); at = dirname(at)) {
    if (existsSync(join(at, PLANNING)) || existsSync(join(at, '.git'))) return at;
  }
  return folder;
}

export async function configOf(root: string): Promise<Config> {
  return configFrom(await findCheckedOutConfig(root));
}

export async function locatePlan(cli: Cli, given: string): Promise<LocatedPlan> {
  const absolute = resolve(cli.folder, given);
  const bytes = await readFile(absolute).catch((error: NodeJS.ErrnoException) => {
    const cause =
      { ENOENT: 'does not exist', EISDIR: 'is a folder' }[error.code ?? ''] ??
      `cannot be read (${error.code})`;
    throw new GraftError(
      'no-plan',
      `${given} ${cause}.`,
      'Name a plan file. `graft plan status` lists them.',
    );
  });
  const planning = absolute.lastIndexOf(sep + PLANNING + sep);
  const root = planning === -1 ? projectRoot(cli.folder) : absolute.slice(0, planning + 1);
  const path = relative(root, absolute).split(sep).join('/');
  return { given, absolute, root, files: filesIn(root), file: readPlan(path, decodeText(bytes)) };
}

/** Each operand is a plan, or a folder of plans. */
export async function locatePlans(cli: Cli, operands: readonly string[]): Promise<LocatedPlan[]> {
  const located: LocatedPlan[] = [];
  for (const operand of operands) {
    for (const given of await expand(cli, operand)) located.push(await locatePlan(cli, given));
  }
  return located;
}

async function expand(cli: Cli, operand: string): Promise<string[]> {
  const absolute = resolve(cli.folder, operand);
  if (!(await stat(absolute).catch(() => undefined))?.isDirectory()) return [operand];
  const plans = (await filesIn(absolute).list('.')).filter(isPlanPath).sort(byNumber);
  if (plans.length > 0) return plans.map((path) => join(operand, path));
  throw new GraftError(
    'no-plan',
    `${operand} holds no file named like 01-01-PLAN.md.`,
    'Name a plan file, or a folder of plans.',
  );
}

/** The other plans of the same phase, in the same folder. */
export async function siblingsOf(cli: Cli, { absolute, file }: LocatedPlan): Promise<PlanFile[]> {
  const folder = dirname(absolute);
  const phaseOf = (id: string): string | undefined => /^[\d.]+-/.exec(id)?.[0];
  const entries = await readdir(folder, { withFileTypes: true });
  const paths = entries
    .filter((entry) => entry.isFile() && isPlanPath(entry.name))
    .map(({ name }) => join(folder, name));
  const others = await locatePlans(
    cli,
    paths.filter((path) => path !== absolute),
  );
  return others
    .map((other) => other.file)
    .filter(({ id }) => id !== file.id && phaseOf(id) === phaseOf(file.id));
}
