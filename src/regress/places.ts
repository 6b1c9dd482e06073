import { posix } from 'node:path';
import { unique } from '../core/collections.ts';
import { isCode, isTest, isTestData } from '../core/file-kinds.ts';
import { grep } from '../git/grep.ts';
import type { Contribution } from './contribution.ts';
import { wordsOf } from './lines.ts';
import type { PlaceToLook } from './types.ts';

const IMPORT =
  /^\s*(import|from|use|using|require\w*|include\w*|#include)\b|\bfrom ['"]|\brequire\(/;
const TEST_PATHSPECS = [':(icase)*test*', ':(icase)*spec*', '*e2e/*'];
/** Files with these names are imported by the name of their folder. */
const FOLDER_MODULES = ['index', 'mod', 'lib', '__init__'];

/** The files that the base also changed since the branch began, and the tests that import them. */
export async function findPlacesToLook(contribution: Contribution): Promise<PlaceToLook[]> {
  const { repo, tree, diffs, conflicts, landed, landedSinceFork } = contribution;
  const theirs = new Set(
    landed
      .filter(({ depth }) => depth < landedSinceFork)
      .flatMap(({ changes }) => changes.map(({ path }) => path)),
  );
  const both = diffs.filter(({ oldPath }) => theirs.has(oldPath)).map(({ path }) => path);
  const paths = unique([...conflicts, ...both]).sort();
  const names = unique(paths.filter(isCode).map(moduleName));
  const matches = await grep(repo, tree, names, { wholeWords: true, paths: TEST_PATHSPECS });
  const imports = matches.filter(
    ({ path, text }) => isTest(path) && !isTestData(path) && IMPORT.test(text),
  );
  return paths.map((path) => {
    const name = ` ${wordsOf(moduleName(path)).join(' ')} `;
    const tests = imports
      .filter(({ text }) => isCode(path) && ` ${wordsOf(text).join(' ')} `.includes(name))
      .map((match) => match.path);
    return { path, tests: unique(tests).filter((test) => test !== path) };
  });
}

export function moduleName(path: string): string {
  const { name, dir, ext } = posix.parse(path);
  return (FOLDER_MODULES.includes(name) || ext === '.go' ? posix.basename(dir) : name) || name;
}
