import { type Finding, findingId, locationOf } from '../../core/finding.ts';
import { globMatcher } from '../../core/globs.ts';
import { readDiff } from '../../git/diff.ts';
import { readTexts } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { checkerConfig, suppression } from './checkers.ts';
import { deletedFile, protectedPath, secret, tooLarge, unreadable } from './limits.ts';
import type { Guard, GuardOptions, PatchFile } from './rule.ts';
import { scriptsRunBy } from './scripts.ts';
import { deletedTest, skippedTest, snapshot, weakenedTest } from './tests.ts';

export type { GuardOptions };

const GUARDS: readonly Guard[] = [
  protectedPath,
  secret,
  deletedTest,
  skippedTest,
  weakenedTest,
  snapshot,
  suppression,
  checkerConfig,
  deletedFile,
  unreadable,
  tooLarge,
];

/** Why the change between two commits or trees must be refused. Empty where it may go ahead. */
export async function checkPatch(
  repo: Repository,
  from: string,
  to: string,
  options: GuardOptions,
): Promise<Finding[]> {
  const [files, scripts] = await Promise.all([
    readPatch(repo, from, to),
    scriptsRunBy(repo, from, options.commands ?? []),
  ]);
  const findings: Finding[] = [];
  for (const { name: rule, fix, check } of GUARDS) {
    const allowed = options.allow?.[rule] ?? [];
    if (allowed === true) continue;
    const isAllowed = globMatcher(allowed);
    for (const objection of await check({ files, options, scripts })) {
      if (objection.path !== undefined && isAllowed(objection.path)) continue;
      const id = findingId(rule, objection.path ?? '', objection.message);
      findings.push({ id, rule, severity: 'must', ...objection, fix });
    }
  }
  return findings;
}

/** One objection as a line of plain text, for a person or a model. */
export function describeRefusal(finding: Finding): string {
  const place = locationOf(finding);
  return `${place && `${place}: `}${finding.message} (${finding.rule})`;
}

async function readPatch(repo: Repository, from: string, to: string): Promise<PatchFile[]> {
  const diffs = await readDiff(repo, from, to, { context: 0 });
  const readable = diffs.filter(({ unread }) => !unread);
  const [before, after] = await Promise.all([
    readTexts(
      repo,
      from,
      readable.map(({ oldPath }) => oldPath),
    ),
    readTexts(
      repo,
      to,
      readable.map(({ path }) => path),
    ),
  ]);
  return diffs.map((diff) => ({
    ...diff,
    before: (diff.oldOid && before.get(diff.oldPath)) ?? '',
    after: (diff.newOid && after.get(diff.path)) ?? '',
  }));
}
