import { CONFIG_PATHS } from '../../config/paths.ts';
import { sum } from '../../core/collections.ts';
import { isLockFile } from '../../core/file-kinds.ts';
import { globMatcher } from '../../core/globs.ts';
import { findSecrets } from '../../core/secrets.ts';
import { count } from '../../core/text.ts';
import { addedLines, removedLines } from '../../git/hunks.ts';
import { MODES } from '../../git/objects.ts';
import { eachFile, type Guard, isOnlyReformatted } from './rule.ts';

const ALWAYS_PROTECTED = [
  ...['.github/workflows', '.github/actions', ...CONFIG_PATHS],
  ...['CODEOWNERS', '.gitmodules', '.graftignore', '.git'],
];

export const protectedPath: Guard = {
  name: 'protected-path',
  fix: 'Leave this file to a maintainer.',
  check({ files, options }) {
    // Apart, so that an exception in the configuration cannot open a workflow.
    const matchers = [ALWAYS_PROTECTED, options.protectedPaths].map(globMatcher);
    return files.flatMap((file) => {
      const path = [file.oldPath, file.path].find((name) => matchers.some((holds) => holds(name)));
      return path ? [{ path, message: 'It touches a workflow or a protected path.' }] : [];
    });
  },
};

export const unreadable: Guard = {
  name: 'unreadable',
  fix: 'Change only text files.',
  check: eachFile(({ status, unread, newMode, path }) => {
    if (status === 'deleted') return undefined;
    if (newMode === MODES.symlink) return 'It adds or changes a symbolic link.';
    if (newMode === MODES.submodule) return 'It adds or moves a submodule.';
    return unread && !isLockFile(path) && `Its content cannot be checked (${unread}).`;
  }),
};

export const secret: Guard = {
  name: 'secret',
  fix: 'Read it from the environment instead.',
  async check({ files }) {
    const lines = files.flatMap((file) => addedLines(file).map((line) => ({ file, ...line })));
    const secrets = await findSecrets(lines.map(({ text }) => text).join('\n'));
    return secrets.flatMap(({ kind, line, value }) => {
      const place = lines[line - 1];
      if (!place || place.file.before.includes(value)) return [];
      return [
        { path: place.file.path, line: place.newLine, message: `It holds a secret (${kind}).` },
      ];
    });
  },
};

export const tooLarge: Guard = {
  name: 'too-large',
  fix: 'Make a smaller change.',
  check({ files, options: { maxLines, maxFiles = Number.POSITIVE_INFINITY } }) {
    const counted = files.filter((file) => !isLockFile(file.path) && !isOnlyReformatted(file));
    const lines = sum(counted.map((file) => addedLines(file).length + removedLines(file).length));
    const over = (size: number, unit: string, limit: number): Array<{ message: string }> =>
      size > limit ? [{ message: `It changes ${count(size, unit)}; the limit is ${limit}.` }] : [];
    return [...over(lines, 'line', maxLines), ...over(counted.length, 'file', maxFiles)];
  },
};

export const deletedFile: Guard = {
  name: 'deleted-file',
  fix: 'Mend the file where it is.',
  check: eachFile(({ status, before, after }) => {
    const emptied = before.trim() !== '' && after.trim() === '';
    return (
      (status === 'deleted' || status === 'renamed' || emptied) &&
      'It deletes, moves or empties a file.'
    );
  }),
};
