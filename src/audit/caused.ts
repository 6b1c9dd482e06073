import { uniqueBy } from '../core/collections.ts';
import { bareFinding, blocks, type Finding } from '../core/finding.ts';
import { globMatcher } from '../core/globs.ts';
import { checkAgentSettings } from './audits/agent-config/audit.ts';
import { checkRuleFiles } from './audits/context.ts';
import { checkDocuments } from './audits/docs.ts';
import { isAgentSettings, isLivingDocument, isRuleFile } from './file-kinds.ts';
import type { AuditedChange } from './in-review.ts';
import { Past } from './references/past.ts';
import { Snapshot } from './snapshot.ts';
import type { Observation } from './types.ts';

/** A review must be quick. The scheduled audit looks further back. */
const HISTORY_COMMITS = 200;

/** What the audits find in these files after a change, and did not find before it. */
export async function findingsCausedBy(
  change: AuditedChange,
  paths: readonly string[],
): Promise<Finding[]> {
  const { repo, head, mergeBase, files, config } = change;
  const { skip, dismissed, ignore } = config.audit;
  const isIgnored = globMatcher(ignore);
  const auditAt = async (commit: string, wanted: readonly string[]): Promise<Observation[]> => {
    const snapshot = await Snapshot.open(repo, commit);
    const past = new Past(repo, {
      tip: mergeBase,
      commits: HISTORY_COMMITS,
      change: commit === head ? files : [],
    });
    const select = (audit: string, accepts: (path: string) => boolean): string[] =>
      skip.includes(audit) ? [] : wanted.filter((path) => accepts(path) && !isIgnored(path));
    const outcomes = await Promise.all([
      checkDocuments(snapshot, select('docs', isLivingDocument), past),
      checkRuleFiles(snapshot, select('context', isRuleFile), past, config.audit),
      checkAgentSettings(snapshot, select('agent-config', isAgentSettings)),
    ]);
    return uniqueBy(
      outcomes.flatMap(({ findings }) => findings),
      ({ id }) => id,
    );
  };

  // The only blocking finding is a known kind of secret, which the review's own rule reports.
  const after = (await auditAt(head, paths)).filter(
    (finding) => !blocks(finding) && !dismissed.includes(finding.id),
  );
  if (after.length === 0) return [];
  const oldPaths = new Map(files.map(({ path, oldPath }) => [path, oldPath]));
  const oldPathOf = ({ path = '' }: Observation): string => oldPaths.get(path) ?? path;
  const before = await auditAt(mergeBase, [...new Set(after.map(oldPathOf))]);
  const known = new Set(before.flatMap(({ id, path, message }) => [id, `${path}\0${message}`]));
  return after
    .filter(
      (finding) =>
        !known.has(finding.id) && !known.has(`${oldPathOf(finding)}\0${finding.message}`),
    )
    .map(bareFinding);
}
