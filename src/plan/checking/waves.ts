import { tidyPath } from '../files/project-files.ts';
import { isCheckpoint } from '../plan.ts';

export interface Step {
  id: string;
  type?: string;
  files: readonly string[];
  dependsOn: readonly string[];
}

/** Whether a path is one of `files`, below one of them, or below the fixed start of a glob. */
export function covers(files: readonly string[], path: string): boolean {
  return files.some((file) => {
    const glob = file.search(/[*?{]/);
    return glob === -1
      ? `${tidyPath(path)}/`.startsWith(`${tidyPath(file)}/`)
      : path.startsWith(file.slice(0, glob));
  });
}

export function sharedFiles(a: Step, b: Step): string[] {
  return [
    ...new Set([
      ...a.files.filter((path) => covers(b.files, path)),
      ...b.files.filter((path) => covers(a.files, path)),
    ]),
  ];
}

/** A step that names no files may touch any, unless it is for a person. */
function collide(a: Step, b: Step): boolean {
  if (sharedFiles(a, b).length > 0) return true;
  if ([a, b].some(({ type = 'auto' }) => isCheckpoint({ type }))) return false;
  return a.files.length === 0 || b.files.length === 0;
}

/** The steps that can start now, side by side: no two share a file. */
export function nextWave<T extends Step>(open: readonly T[], isDone: (id: string) => boolean): T[] {
  const wave: T[] = [];
  for (const step of open) {
    if (step.dependsOn.every(isDone) && !wave.some((other) => collide(step, other)))
      wave.push(step);
  }
  return wave;
}

/** Steps that wait on a cycle are in no wave. A dependency that does not exist is passed over. */
export function computeWaves<T extends Step>(steps: readonly T[]): T[][] {
  const waves: T[][] = [];
  let open = steps;
  for (;;) {
    const waiting = new Set(open.map(({ id }) => id));
    const wave = nextWave(open, (id) => !waiting.has(id));
    if (wave.length === 0) return waves;
    waves.push(wave);
    open = open.filter((step) => !wave.includes(step));
  }
}

export function waveIds(steps: readonly Step[]): string[][] {
  return computeWaves(steps).map((wave) => wave.map(({ id }) => id));
}

/** Each cycle once, as the ids along it. */
export function findCycles(steps: readonly Step[]): string[][] {
  const placed = new Set(computeWaves(steps).flat());
  const stuck = new Map(steps.filter((step) => !placed.has(step)).map((step) => [step.id, step]));
  const seen = new Set<string>();
  const cycles: string[][] = [];
  for (const start of stuck.keys()) {
    const trail: string[] = [];
    let id: string | undefined = start;
    for (
      ;
      id !== undefined && !seen.has(id);
      id = stuck.get(id)?.dependsOn.find((next) => stuck.has(next))
    ) {
      seen.add(id);
      trail.push(id);
    }
    if (id !== undefined && trail.includes(id)) cycles.push(trail.slice(trail.indexOf(id)));
  }
  return cycles;
}
