import { untrusted } from '../../agent/untrusted.ts';
import { locationOf } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { listSome, truncate } from '../../core/text.ts';
import type { Change } from '../change.ts';
import type { CodeReview, ModelMemory, ReviewFinding } from '../types.ts';

export interface Background {
  /** The pull request's title and body. */
  description?: string | undefined;
  /** The text of the issues that it says it closes. */
  issues?: string | undefined;
}

const LIMITS = { description: 3000, issues: 6000, commits: 15, files: 60, known: 60 };

/** What every context of one review is told about the change as a whole. */
export function briefingOf(
  change: Change,
  { assessment }: CodeReview,
  { description, issues }: Background,
  memory: ModelMemory | undefined,
): string {
  const subjects = assessment.commits.own.map(({ subject }) => subject);
  const files = change.files.map(({ path }) =>
    change.excluded.has(path) ? `${path} (not shown)` : path,
  );
  const outline = [
    description && truncate(description, LIMITS.description),
    `Commits: ${listSome(subjects, LIMITS.commits)}`,
    `Files: ${listSome(files, LIMITS.files)}`,
    assessment.baseMoved.touchedFiles.length > 0 &&
      `Changed on the base since this work began: ${listSome(assessment.baseMoved.touchedFiles, LIMITS.files)}`,
  ];
  return sections(
    untrusted('the change', sections(...outline)),
    issues && untrusted('linked issue', truncate(issues, LIMITS.issues)),
    memory &&
      `An earlier push was reviewed, so you see only the hunks that are new. Keep what still holds of that account:\n${untrusted('earlier account', JSON.stringify(memory.narrative))}`,
  );
}

export function knownFindingsOf(findings: readonly ReviewFinding[]): string | undefined {
  if (findings.length === 0) return undefined;
  const lines = findings
    .slice(0, LIMITS.known)
    .map((finding) => `${finding.id} ${locationOf(finding)} ${truncate(finding.message, 200)}`);
  return untrusted('known findings', lines.join('\n'));
}
