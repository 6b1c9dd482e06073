import { posix } from 'node:path';
import { createTwoFilesPatch } from 'diff';
import { unique } from '../core/collections.ts';
import { oneLine, stripControls } from '../core/text.ts';
import { listFiles, MODES, readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import type { Adoption, Part } from './types.ts';

export interface Lessons {
  lines: string[];
  /** Adds them to the contributor guide, with `git apply`. */
  patch: string;
}

const HEADING = '## Before you open a pull request';
const MAX_LESSONS = 8;

/** What this adoption had to repair, as advice that the guide does not give yet. */
export async function drawLessons(
  repo: Repository,
  { base, parts }: Adoption,
  guide: string,
): Promise<Lessons | undefined> {
  const places = ['.', '.github', 'docs'].map((folder) => posix.join(folder, guide));
  const entries = await listFiles(repo, base, places.filter(isInside));
  const entry = places
    .map((place) => entries.find(({ path, mode }) => path === place && mode !== MODES.symlink))
    .find(Boolean);
  const [blob] = entry ? await readBlobs(repo, [entry.oid]) : [];
  // A patch must match the file byte for byte, so the text is not normalised.
  const before = blob?.toString() ?? '';
  const lines = unique(parts.flatMap(lessonsOf).map((line) => oneLine(stripControls(line))))
    .filter((line) => line && !oneLine(before).includes(line))
    .slice(0, MAX_LESSONS);
  if (lines.length === 0) return undefined;
  const path = entry?.path ?? guide;
  const after = withLines(before, lines);
  const patch = createTwoFilesPatch(entry ? `a/${path}` : '/dev/null', `b/${path}`, before, after);
  return { lines, patch: patch.slice(patch.indexOf('--- ')) };
}

function isInside(path: string): boolean {
  return !path.startsWith('..');
}

function lessonsOf({ restored, method, onlyInMerges, lessons }: Part): string[] {
  return [
    restored.length > 0 &&
      'Edit files as they are on the base branch today. An older copy of a file undoes what has landed since.',
    method === 'net' &&
      'Rebase onto the base branch before asking for a review, so that each commit applies by itself.',
    onlyInMerges.length > 0 &&
      "When you merge the base branch in, keep both sides. Taking one side's copy of a file loses the other's work.",
    ...lessons,
  ].filter((lesson) => lesson !== false);
}

function withLines(guide: string, lines: readonly string[]): string {
  const ending = guide.includes('\r\n') ? '\r\n' : '\n';
  const items = lines.map((line) => `- ${line}${ending}`).join('');
  const heading = `${HEADING}${ending}${ending}`;
  if (guide.includes(heading)) return guide.replace(heading, () => heading + items);
  const gap = guide === '' ? '' : ending.repeat(guide.endsWith('\n') ? 1 : 2);
  return guide + gap + heading + items;
}
