import { posix } from 'node:path';
import semver from 'semver';
import { groupBy, unique } from '../../../core/collections.ts';
import { findingId } from '../../../core/finding.ts';
import { listSome } from '../../../core/text.ts';
import { canUpgrade } from '../../fixes/upgrade-commands.ts';
import type { Observation, Remedy } from '../../types.ts';
import type { LockFile } from './lock-files.ts';

/** What Dependabot or a package tool says of one package. */
export interface Advisory {
  /** The lock file or the manifest. */
  path: string;
  name: string;
  id: string;
  title: string;
  /** Absent where the source gives none. */
  level?: string;
  range?: string;
  patched?: string;
}

export const VULNERABLE = 'vulnerable-package';

const LEVELS = ['critical', 'high', undefined, 'medium', 'moderate', 'low', 'info'];

/** One finding a package and folder, with the same id whichever source reported it. */
export function vulnerablePackages(
  advisories: readonly Advisory[],
  locks: readonly LockFile[],
): Observation[] {
  const groups = groupBy(
    advisories,
    ({ path, name }) => `${posix.dirname(path)}\0${name.toLowerCase()}`,
  );
  return [...groups].map(([subject, group]) => {
    const [worst] = group.toSorted((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level)) as [
      Advisory,
    ];
    const { path, name, level, title } = worst;
    const lock =
      locks.find((other) => other.path === path) ??
      locks.find(
        (other) =>
          posix.dirname(other.path) === posix.dirname(path) &&
          other.packages.some((locked) => locked.name === name),
      );
    const ids = unique(group.map(({ id }) => id)).sort();
    const patched = group
      .flatMap((advisory) => advisory.patched ?? [])
      .sort(byVersion)
      .at(-1);
    return {
      // A new advisory is news, and is not covered by the dismissal of an old one.
      id: findingId(VULNERABLE, subject, ...ids),
      rule: VULNERABLE,
      severity: severityOf(level),
      message: `\`${name}\` is vulnerable${level ? ` (${level})` : ''}: ${title.replace(/\.$/, '')} (${listSome(ids, 3)}).`,
      path: lock?.path ?? path,
      line: lock?.lineOf(name),
      fix: patched
        ? `Upgrade it to ${patched} or later.`
        : 'No patched version is known. Replace it, or dismiss this if the flaw cannot be reached.',
      remedy: patched === undefined ? undefined : upgrade(lock, worst, patched, group),
    };
  });
}

function severityOf(level: string | undefined): Observation['severity'] {
  if (level === 'critical' || level === 'high') return 'must';
  return level === 'low' || level === 'info' ? 'consider' : 'should';
}

function byVersion(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

function upgrade(
  lock: LockFile | undefined,
  { path, name }: Advisory,
  version: string,
  group: readonly Advisory[],
): Remedy | undefined {
  const lockFile = lock?.path ?? path;
  const pinned = lock?.packages.find((locked) => locked.name.toLowerCase() === name.toLowerCase());
  if (lockFile.endsWith('.txt'))
    return pinned && { kind: 'edit', from: pinned.version, to: version };
  if (!canUpgrade(lockFile)) return undefined;
  const ranges = group.flatMap(
    ({ range }) => (range && semver.validRange(range.replaceAll(',', ' '))) || [],
  );
  return {
    kind: 'upgrade',
    lockFile,
    name,
    version,
    vulnerable: unique(ranges).join(' || ') || undefined,
  };
}
