import { findingId } from '../../core/finding.ts';
import { count, shortSha } from '../../core/text.ts';
import { isAncestor } from '../../git/revisions.ts';
import { nameOf } from '../../regress/finding.ts';
import { scanHistory } from '../../regress/scan.ts';
import type { Audit, AuditContext, Observation, Unchecked } from '../types.ts';

const MOST_COMMITS = 1000;

/** The cursor is the last commit up to which nothing is left to repair. */
export const audit: Audit = async (context) => {
  const { snapshot, config, dismissed, signal } = context;
  const { repo, head } = snapshot;
  const wanted = (await commitsSinceCursor(context)) ?? config.audit.regressions.commits;
  const commits = Math.min(wanted, Math.max(MOST_COMMITS, config.audit.regressions.commits));
  const scan = await scanHistory(repo, { head, commits, settings: config.regress, signal });

  const findings = scan.reverts.flatMap(({ commit, findings }) =>
    findings
      .filter(({ repaired }) => !repaired)
      .map(
        ({ id, rule, severity, message, presentPath, line, undoes, repair }): Observation => ({
          id: findingId('landed', id),
          rule,
          severity,
          message: `${nameOf(commit)} silently undid earlier work, which is still not back. ${message}`,
          path: presentPath,
          line,
          fix: `Restore the work of ${undoes.map(shortSha).join(', ')}, or dismiss this if it was meant.`,
          undoes,
          commit: commit.sha,
          remedy: repair ? { kind: 'restore', commit: commit.sha } : { kind: 'model' },
        }),
      ),
  );
  const unchecked: Unchecked[] = [...scan.unchecked];
  if (wanted > commits) {
    unchecked.push({
      path: '.',
      reason: `The oldest ${count(wanted - commits, 'commit')} were not checked.`,
    });
  }
  const oldest = findings.findLast(({ id }) => !dismissed?.has(id))?.commit;
  return {
    findings,
    unchecked,
    cursor: oldest ? await repo.text(['rev-parse', `${oldest}^`]) : head,
  };
};

async function commitsSinceCursor({
  snapshot: { repo, head },
  cursor,
}: AuditContext): Promise<number | undefined> {
  if (!cursor || !/^[0-9a-f]+$/.test(cursor) || !(await isAncestor(repo, cursor, head)))
    return undefined;
  return Number(await repo.text(['rev-list', '--count', '--first-parent', `${cursor}..${head}`]));
}
