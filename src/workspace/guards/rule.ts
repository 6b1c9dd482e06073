import type { FileDiff } from '../../git/diff.ts';
import { meansTheSame } from './layout.ts';
import { withoutComments } from './tokens.ts';

export type GuardName =
  | 'protected-path'
  | 'unreadable'
  | 'secret'
  | 'too-large'
  | 'deleted-file'
  | 'deleted-test'
  | 'skipped-test'
  | 'weakened-test'
  | 'snapshot'
  | 'suppression'
  | 'checker-config';

export interface GuardOptions {
  /** Globs, from the configuration. Workflows and Graft's own configuration are always protected. */
  protectedPaths: readonly string[];
  /** Added and removed lines. Lock files and files that are only reformatted do not count. */
  maxLines: number;
  maxFiles?: number;
  /**
   * What may happen to existing tests. `frozen`: reformatting only. `kept`, the default: every
   * assertion stays as it is. `editable`: assertions may change, but not become fewer.
   */
  tests?: 'frozen' | 'kept' | 'editable';
  /** The commands that prove the patch. The scripts that they run count as checker configuration. */
  commands?: readonly string[];
  /** Rules to leave out: for every file, or for the files that match the globs. */
  allow?: Partial<Record<GuardName, true | readonly string[]>>;
}

/** A changed file with the text of both sides; a side that is absent or unread is empty. */
export interface PatchFile extends FileDiff {
  before: string;
  after: string;
}

export interface Patch {
  files: readonly PatchFile[];
  options: GuardOptions;
  /** The files that `options.commands` run. */
  scripts: ReadonlySet<string>;
}

export interface Objection {
  message: string;
  path?: string;
  line?: number;
}

export interface Guard {
  name: GuardName;
  /** What to do instead. */
  fix: string;
  check(patch: Patch): Objection[] | Promise<Objection[]>;
}

/** A check that looks at one file at a time, and answers with its objection, if any. */
export function eachFile(
  object: (file: PatchFile, patch: Patch) => string | false | undefined,
): Guard['check'] {
  return (patch) =>
    patch.files.flatMap((file) => {
      const message = object(file, patch);
      return message ? [{ message, path: file.path }] : [];
    });
}

/** Both sides without their comments. */
export function codeOf({ path, oldPath, before, after }: PatchFile): [string, string] {
  return [withoutComments(oldPath, before), withoutComments(path, after)];
}

export function isOnlyReformatted(file: PatchFile): boolean {
  if (file.status !== 'modified' || file.unread) return false;
  return meansTheSame(file.path, ...codeOf(file));
}

/** How many more matches the second text has than the first. `pattern` is global. */
export function growth(pattern: RegExp, [before, after]: readonly [string, string]): number {
  return (after.match(pattern)?.length ?? 0) - (before.match(pattern)?.length ?? 0);
}

export function anyOf(patterns: readonly RegExp[], flags = 'gm'): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'), flags);
}
