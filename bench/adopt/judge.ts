import { execFileSync } from 'node:child_process';

// Plain git and counts of lines. Nothing here comes from the code that finds or restores a revert.

export interface SilentRevert {
  repo: string;
  commit: string;
  victims: string[];
  /** The commit with which the project later put the work back. */
  repair: string;
  files: string[];
}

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

export function judge(gitDir: string, revert: SilentRevert, result: string): Judgement {
  const { commit, victims, repair, files } = revert;
  const contributed = deltaOf(gitDir, `${commit}^`, commit);
  const corrected = deltaOf(gitDir, commit, result);
  const byProject = deltaOf(gitDir, `${repair}^`, repair);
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
  const repaired = undone.filter(reverses(byProject));
  // A line that the project's repair put right the same way was no part of the feature.
  const isRepair = (key: string): boolean =>
    (byProject.get(key) ?? 0) * (corrected.get(key) ?? 0) > 0;
  const damaged = [...corrected.keys()].filter(
    (key) => !(undoes(key) && reverses(corrected)(key)) && !isRepair(key),
  );
  return {
    undone: undone.length,
    restored: undone.filter(reverses(corrected)).length,
    repaired: repaired.length,
    repairedAndRestored: repaired.filter(reverses(corrected)).length,
    damaged: damaged.length,
  };
}

const pathOf = (key: string): string => key.slice(0, key.indexOf('\0'));
const textOf = (key: string): string => key.slice(key.indexOf('\0') + 1);

/** Indentation is ignored, and so are lines with no letter or digit, which belong to nobody. */
function deltaOf(gitDir: string, from: string, to: string): Delta {
  const git = (...args: string[]): string =>
    execFileSync('git', ['--git-dir', gitDir, '-c', 'core.quotePath=false', ...args], {
      encoding: 'utf8',
      maxBuffer: 2 ** 30,
      stdio: 'pipe',
    });
  const absent = [
    ...git('diff-tree', '-r', '--no-abbrev', from, to).matchAll(
      /^:\d+ (\d+) (\w+) (\w+) \w+\t(.*)$/gm,
    ),
  ];
  const sizes = execFileSync('git', ['--git-dir', gitDir, 'cat-file', '--batch-check'], {
    input: absent.flatMap(([, , before, after]) => [before, after]).join('\n'),
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
  });
  // Stored clones may lack very large files.
  const excluded = absent
    .filter(
      ([, mode, ...oids]) =>
        mode !== '160000' &&
        oids.slice(0, 2).some((oid) => /[^0]/.test(oid) && sizes.includes(`${oid} missing`)),
    )
    .map((match) => `:(exclude,literal)${match[4]}`);
  const patch = git('diff-tree', '-r', '-p', '-U0', '-M', from, to, '--', ...excluded);
  const delta: Delta = new Map();
  for (const file of patch.split(/^diff --git /m)) {
    const path = /^.* b\/(.*)/.exec(file)?.[1];
    const hunks = file.slice(Math.max(0, file.indexOf('\n@@')));
    for (const [, sign, text = ''] of file.includes('\n@@')
      ? hunks.matchAll(/^([+-])(.*)$/gm)
      : []) {
      const key = `${path}\0${text.trim()}`;
      if (/[\p{L}\p{N}]/u.test(text))
        delta.set(key, (delta.get(key) ?? 0) + (sign === '+' ? 1 : -1));
    }
  }
  return new Map([...delta].filter(([, change]) => change !== 0));
}
