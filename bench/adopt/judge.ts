import { execFileSync } from 'node:child_process';
import type { Case } from '../support/cases.ts';

// Plain git and counts of lines. Nothing here comes from the code that finds or restores a revert.

export interface Judgement {
  /** Lines of the victims that the commit dropped or revived, and how many are right in the result. */
  undone: number;
  restored: number;
  /** The same, for those lines that the project's own repair put right too. */
  repaired: number;
  repairedAndRestored: number;
  /** The commit's other changed lines, and lines that it left alone, which differ in the result. */
  damaged: number;
}

/** How many more times each line occurs after a change than before, by `PATH\0LINE`. */
type Delta = Map<string, number>;
type Git = (args: string[], input?: string) => string;

const SUBMODULE = '160000';

export function judge(gitDir: string, revert: Case, result: string): Judgement {
  const { commit, victims = [], repair, files = [] } = revert;
  const contributed = deltaOf(gitDir, `${commit}^`, commit);
  const corrected = deltaOf(gitDir, commit, result);
  const byProject = deltaOf(gitDir, `${repair}^`, `${repair}`);
  // Victims are matched by text alone, since their file may have moved since.
  const theirs = new Set<string>();
  for (const victim of victims) {
    for (const [key, change] of deltaOf(gitDir, `${victim}^`, victim)) {
      theirs.add(`${Math.sign(change)}${textOf(key)}`);
    }
  }
  const undoes = (key: string): boolean => {
    const change = contributed.get(key) ?? 0;
    return change !== 0 && theirs.has(`${-Math.sign(change)}${textOf(key)}`);
  };
  const reverses = (delta: Delta) => (key: string) =>
    (delta.get(key) ?? 0) * (contributed.get(key) ?? 0) < 0;
  const undone = [...contributed.keys()].filter(
    (key) => files.includes(pathOf(key)) && undoes(key),
  );
  // A line of a file that the commit moved is right if it is back under the new name.
  const kept = new Set(pathsIn(gitDir, commit));
  const isRight = (delta: Delta) => (key: string) =>
    kept.has(pathOf(key)) || (contributed.get(key) ?? 0) > 0
      ? reverses(delta)(key)
      : [...delta].some(([other, change]) => change > 0 && textOf(other) === textOf(key));
  const repaired = undone.filter(isRight(byProject));
  // A line that the project's repair put right the same way was no part of the feature.
  const isRepair = (key: string): boolean =>
    (byProject.get(key) ?? 0) * (corrected.get(key) ?? 0) > 0;
  const damaged = [...corrected.keys()].filter(
    (key) => !(undoes(key) && reverses(corrected)(key)) && !isRepair(key),
  );
  return {
    undone: undone.length,
    restored: undone.filter(isRight(corrected)).length,
    repaired: repaired.length,
    repairedAndRestored: repaired.filter(isRight(corrected)).length,
    damaged: damaged.length,
  };
}

const pathOf = (key: string): string => key.slice(0, key.indexOf('\0'));
const textOf = (key: string): string => key.slice(key.indexOf('\0') + 1);

function pathsIn(gitDir: string, commit: string): string[] {
  const args = ['--git-dir', gitDir, 'ls-tree', '-r', '-z', '--name-only', commit];
  return execFileSync('git', args, { encoding: 'utf8', maxBuffer: 2 ** 30 }).split('\0');
}

/**
 * Indentation is ignored, and so are lines with no letter or digit, which belong to nobody. Braces
 * left open or closed once too often count as a line.
 */
function deltaOf(gitDir: string, from: string, to: string): Delta {
  const git: Git = (args, input) =>
    execFileSync('git', ['--git-dir', gitDir, '-c', 'core.quotePath=false', ...args], {
      input,
      encoding: 'utf8',
      maxBuffer: 2 ** 30,
    });
  const delta: Delta = new Map();
  const add = (path: string, text: string, change: number): void => {
    const key = `${path}\0${text.trim()}`;
    if (/[\p{L}\p{N}]/u.test(text)) delta.set(key, (delta.get(key) ?? 0) + change);
  };
  const changes = changesOf(git, from, to);
  // A submodule that moves changes no line, so its place counts as one.
  for (const { path, modes } of changes) {
    add(path, `submodule ${path}`, Number(modes[1] === SUBMODULE) - Number(modes[0] === SUBMODULE));
  }
  const excluded = changes
    .filter(({ absent }) => absent)
    .map(({ path }) => `:(exclude,literal)${path}`);
  const patch = git(['diff-tree', '-r', '-p', '-U0', '-M', from, to, '--', ...excluded]);
  for (const file of patch.split(/^diff --git /m).filter((text) => text.includes('\n@@'))) {
    const path = /^.* b\/(.*)/.exec(file)?.[1] ?? '';
    for (const [, sign, text = ''] of file.slice(file.indexOf('\n@@')).matchAll(/^([+-])(.*)$/gm)) {
      const change = sign === '+' ? 1 : -1;
      add(path, text, change);
      add(path, 'unmatched brace', change * (text.split('{').length - text.split('}').length));
    }
  }
  return new Map([...delta].filter(([, change]) => change !== 0));
}

/** `absent` marks the very large files that a stored clone may lack. */
function changesOf(git: Git, from: string, to: string) {
  const records = git(['diff-tree', '-r', from, to]).matchAll(
    /^:(\d+) (\d+) (\w+) (\w+) \w+\t(.*)$/gm,
  );
  const changes = [...records].map(([, oldMode, newMode, before = '', after = '', path = '']) => {
    const modes = [oldMode, newMode];
    const blobs = [before, after].filter(
      (oid, side) => /[^0]/.test(oid) && modes[side] !== SUBMODULE,
    );
    return { path, modes, blobs };
  });
  const sizes = git(
    ['cat-file', '--batch-check'],
    changes.flatMap(({ blobs }) => blobs).join('\n'),
  );
  return changes.map((change) => ({
    ...change,
    absent: change.blobs.some((oid) => sizes.includes(`${oid} missing`)),
  }));
}
