import type { Config } from '../config/load.ts';
import { GraftError, hasCode } from '../core/errors.ts';
import { count } from '../core/text.ts';
import { type FileDiff, listChanges, readDiff } from '../git/diff.ts';
import type { Repository } from '../git/repository.ts';
import { mergeBase } from '../git/revisions.ts';
import { findExclusions } from './exclusions.ts';

export interface ChangeRequest {
  repo: Repository;
  base: string;
  head: string;
  /** From the base. */
  config: Config;
}

/** A contribution's own diff, from where it left the base: the one that GitHub shows. */
export interface Change extends ChangeRequest {
  mergeBase: string;
  files: FileDiff[];
  /** The files that a person would read. */
  reviewable: FileDiff[];
  /** Why each of the others is left out, by path. */
  excluded: Map<string, string>;
}

export const MAX_FILES = 5000;
const MAX_DIFF_MEGABYTES = 24;

export async function loadChange(request: ChangeRequest): Promise<Change> {
  const { repo, base, head, config } = request;
  const start = await mergeBase(repo, base, head);
  const files = await readWithinLimits(repo, start, head);
  const excluded = await findExclusions(request, files);
  const reviewable = files.filter((file) => !excluded.has(file.path));
  return { repo, base, head, config, mergeBase: start, files, reviewable, excluded };
}

export async function readWithinLimits(
  repo: Repository,
  from: string,
  to: string,
): Promise<FileDiff[]> {
  const { length } = await listChanges(repo, from, to);
  if (length > MAX_FILES) {
    throw tooLarge(
      `touches ${count(length, 'file')}, and Graft reviews ${count(MAX_FILES, 'file')} at most`,
    );
  }
  try {
    return await readDiff(repo, from, to, { maxBytes: MAX_DIFF_MEGABYTES * 2 ** 20 });
  } catch (error) {
    if (!hasCode(error, 'git-output-too-large')) throw error;
    throw tooLarge(
      `has a diff of more than ${MAX_DIFF_MEGABYTES} MB, which is the most that Graft reviews`,
    );
  }
}

function tooLarge(fact: string): GraftError {
  return new GraftError(
    'change-too-large',
    `Nothing was reviewed: this change ${fact}.`,
    'Check that it has the right base, or split it into smaller ones.',
  );
}

/** Whether new-side lines lie within one hunk. GitHub rejects a comment anywhere else. */
export function isInOneHunk(file: FileDiff | undefined, first: number, last = first): boolean {
  return (file?.hunks ?? []).some(
    ({ newStart, newCount }) => first >= newStart && last < newStart + newCount,
  );
}
