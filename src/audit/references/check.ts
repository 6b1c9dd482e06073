import type { Snapshot } from '../snapshot.ts';
import type { AuditOutcome, Unchecked } from '../types.ts';
import { findDeadLinks } from './links.ts';
import { Past } from './past.ts';
import { findMissingPaths } from './paths.ts';
import type { Scope } from './scope.ts';
import { findMissingScripts } from './scripts.ts';
import { findRemovedSymbols } from './symbols.ts';

/** How far back a whole audit looks for what was removed. */
const HISTORY_COMMITS = 3000;

const pasts = new WeakMap<Snapshot, Past>();

/** Shared, so that the audits of one run read the log once. */
export function pastOf(snapshot: Snapshot): Past {
  const past =
    pasts.get(snapshot) ??
    new Past(snapshot.repo, { tip: snapshot.head, commits: HISTORY_COMMITS });
  pasts.set(snapshot, past);
  return past;
}

const CHECKS = [findDeadLinks, findMissingPaths, findMissingScripts, findRemovedSymbols];

/** Everything that the documents refer to and the repository does not have. */
export async function checkReferences(scope: Scope): Promise<AuditOutcome> {
  const findings = await Promise.all(CHECKS.map((check) => check(scope)));
  return { findings: findings.flat(), unchecked: scope.past.unchecked };
}

export function unread(paths: readonly string[], read: ReadonlyMap<string, string>): Unchecked[] {
  return paths
    .filter((path) => !read.has(path))
    .map((path) => ({ path, reason: 'It is too large to read, or is not text.' }));
}
