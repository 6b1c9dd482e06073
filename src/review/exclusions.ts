import { chunk } from '../core/collections.ts';
import { hasGeneratedHeader, isGeneratedPath, isLockFile, isVendored } from '../core/file-kinds.ts';
import { globMatcher } from '../core/globs.ts';
import { decodeText, splitLines } from '../core/text.ts';
import type { FileDiff } from '../git/diff.ts';
import { readBlobs, readText } from '../git/objects.ts';
import { findSensitiveAreas } from './assessment.ts';
import type { ChangeRequest } from './change.ts';

const UNREAD_REASONS = {
  binary: 'binary file',
  missing: 'its content is missing from this clone; fetch it and review again',
  'too-large': 'larger than 2 MB',
} as const;

const BLOBS_AT_ONCE = 100;

/** Why a file is not worth a reader's time, by path. Attributes are read from the base. */
export async function findExclusions(
  { repo, base, config }: ChangeRequest,
  files: readonly FileDiff[],
): Promise<Map<string, string>> {
  const attributes = (await readText(repo, base, '.gitattributes')) ?? '';
  const kinds: Array<[reason: string, applies: (path: string) => boolean]> = [
    ['ignored by the configuration', globMatcher(config.review.ignore)],
    ['lock file', isLockFile],
    ['vendored', isVendored],
    ['vendored', pathsWithAttribute(attributes, 'linguist-vendored')],
    ['generated', isGeneratedPath],
    ['generated', pathsWithAttribute(attributes, 'linguist-generated')],
  ];
  const excluded = new Map<string, string>();
  for (const { path, unread } of files) {
    const reason = unread
      ? UNREAD_REASONS[unread]
      : kinds.find(([, applies]) => applies(path))?.[0];
    if (reason) excluded.set(path, reason);
  }
  // An existing file is judged by its old header, so that adding one hides no edit.
  // A new file's header is only its author's word, which is not enough in a sensitive area.
  const added = files.filter(({ status }) => status === 'added');
  const doubted = new Set(
    findSensitiveAreas({ files: added, config }).flatMap(({ paths }) => paths),
  );
  const undecided = files.filter(({ path }) => !excluded.has(path) && !doubted.has(path));
  for (const batch of chunk(undecided, BLOBS_AT_ONCE)) {
    const blobs = await readBlobs(
      repo,
      batch.map((file) => file.oldOid ?? file.newOid ?? ''),
    );
    batch.forEach(({ path }, index) => {
      const start = blobs[index]?.subarray(0, 1200);
      if (start && hasGeneratedHeader(decodeText(start))) excluded.set(path, 'generated');
    });
  }
  return excluded;
}

function pathsWithAttribute(attributes: string, name: string): (path: string) => boolean {
  const globs = splitLines(attributes).flatMap((line) => {
    const [glob = '', ...settings] = line.trim().split(/\s+/);
    if (glob.startsWith('#')) return [];
    if (settings.includes(name) || settings.includes(`${name}=true`)) return [glob];
    return settings.includes(`-${name}`) || settings.includes(`${name}=false`) ? [`!${glob}`] : [];
  });
  return globMatcher(globs);
}
