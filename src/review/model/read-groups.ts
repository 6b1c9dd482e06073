import pLimit from 'p-limit';
import type { Agent, Role } from '../../agent/types.ts';
import { untrusted } from '../../agent/untrusted.ts';
import { type RuleFile, renderRuleFiles } from '../../config/rule-files.ts';
import { unique } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import type { Progress } from '../../core/log.ts';
import { sections } from '../../core/markdown.ts';
import { count, listSome } from '../../core/text.ts';
import type { Change } from '../change.ts';
import type { Group } from './groups.ts';
import { overview, type ReviewerReport, reviewer } from './roles.ts';
import { readStandards } from './standards.ts';

export const CALLS_AT_ONCE = 4;

export interface Reading {
  /** One for each group that was read, and last the overview's, if there is one. */
  reports: ReviewerReport[];
  standards: RuleFile[];
  /** A failed second opinion has no paths. */
  failures: Array<{ paths: string[]; error: GraftError }>;
}

/** Has each group read in a fresh context, and several groups then summed up in another. */
export async function readGroups(
  agent: Agent,
  change: Change,
  groups: readonly Group[],
  { briefing, progress }: { briefing: string; progress?: Progress | undefined },
): Promise<Reading> {
  const reading: Reading = { reports: [], standards: [], failures: [] };
  const ask = async (
    role: Role<ReviewerReport>,
    paths: string[],
    input: string,
  ): Promise<ReviewerReport | undefined> => {
    try {
      return await agent.run({
        role,
        shared: briefing,
        input,
        files: { repo: change.repo, revision: change.head },
      });
    } catch (error) {
      if (!(error instanceof GraftError)) throw error;
      reading.failures.push({ paths, error });
      return undefined;
    }
  };

  const results = await pLimit(CALLS_AT_ONCE).map(groups, async (group, index) => {
    const paths = unique(group.map(({ path }) => path));
    progress?.(
      `The model is reading ${count(paths.length, 'file')} (${index + 1} of ${groups.length})`,
    );
    const standards = await readStandards(change, paths);
    reading.standards.push(...standards);
    const input = sections(
      renderRuleFiles(standards),
      untrusted('diff', group.map(({ text }) => text).join('\n')),
      groups.length > 1 &&
        'This is one group of the files. Leave `bundled-changes` and `unmet-criterion` to the overview.',
    );
    const report = await ask(reviewer, paths, input);
    return report ? [{ paths, report }] : [];
  });

  const read = results.flat();
  reading.reports = read.map(({ report }) => report);
  if (groups.length > 1 && read.length > 0) {
    const digests = read.map(({ paths, report }) =>
      JSON.stringify({
        files: listSome(paths, 20),
        ...report,
        findings: report.findings.map(({ message }) => message),
      }),
    );
    // Without the overview no file counts as reviewed, so the next review makes up for it.
    const whole = await ask(
      overview,
      read.flatMap(({ paths }) => paths),
      untrusted('reports of the groups', digests.join('\n')),
    );
    if (whole) reading.reports.push(whole);
  }
  return reading;
}
