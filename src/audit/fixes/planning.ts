import { groupBy, unique } from '../../core/collections.ts';
import { SEVERITIES, type Severity } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { count, oneLine, shortSha } from '../../core/text.ts';
import { editTree } from '../../git/write.ts';
import { dayOf, PLANNING } from '../../plan/files/layout.ts';
import { addPhases, archiveMilestone } from '../../plan/files/milestone.ts';
import { type Project, readProject } from '../../plan/files/project.ts';
import { Draft, filesAt } from '../../plan/files/project-files.ts';
import { listSection } from '../../plan/files/sections.ts';
import type { AuditFinding } from '../types.ts';
import type { FixKit } from './kit.ts';

const RANKS: Record<Severity, string> = { must: 'must', should: 'should', consider: 'nice' };

/** One new phase for the gaps that belong together, the most pressing first. */
export async function addGapPhases(
  { repo, base }: FixKit,
  findings: readonly AuditFinding[],
): Promise<string> {
  const gaps = findings
    .toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))
    .flatMap(({ remedy, ...finding }) =>
      remedy?.kind === 'phase' ? [{ ...finding, ...remedy }] : [],
    );
  const files = filesAt(repo, base);
  const taken = new Set((await readProject(files)).roadmap.phases.map(({ name }) => name));
  const phases = [...groupBy(gaps, ({ group }) => group)].map(([group, members]) => {
    const name = `Close the gaps in ${group}`;
    return {
      name: taken.has(name) ? `${name} at ${shortSha(base)}` : name,
      goal: `Close ${count(members.length, 'gap')} that the milestone audit found.`,
      requirements: members.flatMap(({ requirement }) => requirement ?? []),
      successCriteria: members.map(
        ({ id, severity, message }) =>
          `Gap ${id} (${RANKS[severity]}) is closed: ${oneLine(message)}`,
      ),
    };
  });
  return editTree(repo, base, (await addPhases(files, phases)).edits);
}

export async function archiveWithRetrospective(
  { repo, base, now }: FixKit,
  version: string,
): Promise<string> {
  const files = filesAt(repo, base);
  const entry = renderRetrospective(await readProject(files), version, now);
  const draft = new Draft(files);
  await draft.update(
    `${PLANNING}/RETROSPECTIVE.md`,
    (text) => `${text.trimEnd()}\n\n${entry}\n`,
    '# Retrospective\n',
  );
  return editTree(repo, base, [
    ...draft.edits,
    ...(await archiveMilestone(draft, { version, now })),
  ]);
}

/** From what the plans' summaries recorded as the work was done. */
function renderRetrospective(
  { roadmap, phases, requirements }: Project,
  version: string,
  now: Date,
): string {
  const live = roadmap.phases.filter(({ folded }) => !folded);
  const summaries = phases
    .filter(({ number, archived }) => !archived && live.some((phase) => phase.number === number))
    .flatMap(({ plans }) => plans.flatMap(({ summary }) => summary ?? []));
  const met = requirements.filter(({ done }) => done).length;
  return sections(
    `## Milestone: ${version}`,
    `Shipped ${dayOf(now)}: ${count(live.length, 'phase')}, ${count(summaries.length, 'plan')}, ${count(met, 'requirement')} met.`,
    listSection(
      '### What Was Built',
      live.map(({ name, goal }) => (goal ? `${name}: ${goal}` : name)),
    ),
    listSection('### Key Decisions', unique(summaries.flatMap(({ decisions }) => decisions))),
    listSection('### Key Lessons', unique(summaries.flatMap(({ lessons }) => lessons))),
  );
}
