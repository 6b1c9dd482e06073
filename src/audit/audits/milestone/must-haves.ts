import { unique } from '../../../core/collections.ts';
import { type Check, verifyMustHaves } from '../../../plan/checking/must-haves.ts';
import { summaryPathOf } from '../../../plan/files/layout.ts';
import { type ProjectFiles, textOf } from '../../../plan/files/project-files.ts';
import type { PlanFile } from '../../../plan/files/read-plan.ts';
import type { Snapshot } from '../../snapshot.ts';
import { lineFinder, malformed } from '../../structured.ts';
import { type Observation, observe } from '../../types.ts';
import { pathsPromisedBy, preloaded } from './files.ts';
import type { Phase } from './phases.ts';

/** What the plans that were carried out promised, and the code does not have. */
export async function brokenMustHaves(
  phases: readonly Phase[],
  planning: ProjectFiles,
  snapshot: Snapshot,
): Promise<Observation[]> {
  const promised = phases.flatMap(({ plans }) =>
    plans.flatMap(({ file }) => pathsPromisedBy(file.plan)),
  );
  const files = await preloaded(snapshot.repo, snapshot.head, unique(promised), planning);
  const findings: Observation[] = [];
  for (const phase of phases) {
    for (const { file, summary } of phase.plans) {
      const [problem] = file.problems;
      if (problem && file.plan.tasks.length === 0) findings.push(malformed(file.path, problem));
      if (summary || phase.done) findings.push(...(await brokenIn(file, phase, files, snapshot)));
    }
  }
  return findings;
}

async function brokenIn(
  file: PlanFile,
  phase: Phase,
  files: ProjectFiles,
  snapshot: Snapshot,
): Promise<Observation[]> {
  const failing = (await verifyMustHaves(file.plan, files)).filter(
    ({ result }) => result === 'fail',
  );
  if (failing.length === 0) return [];
  const text = (await textOf(files, file.path)) ?? '';
  const earlier = await checksWhenDone(file, snapshot);
  const findings: Observation[] = [];
  for (const { kind, subject, detail } of failing) {
    const [source = ''] = subject.split(' → ');
    if (await snapshot.isIgnored(source)) continue;
    const held = earlier.some((check) => check.subject === subject && check.result === 'pass');
    // One that never held is more often a pattern that the planner guessed wrong than missing work.
    const otherwise = held ? 'should' : 'consider';
    findings.push(
      observe(`${kind} ${subject}`, {
        rule: 'broken-must-have',
        severity:
          kind === 'artifact' && !snapshot.has(source) && (held || source.includes('/'))
            ? 'must'
            : otherwise,
        message: `A must-have of plan ${file.id} ${held ? 'no longer holds' : 'does not hold'}: \`${subject}\`. ${detail}`,
        path: file.path,
        line: lineFinder(text)(text.indexOf(source, text.indexOf('must_haves'))),
        fix: 'Bring it back, or correct the plan if the change was meant.',
        remedy: { kind: 'phase', group: `phase ${phase.number}` },
      }),
    );
  }
  return findings;
}

/** The checks as they came out in the commit that added the plan's summary. */
async function checksWhenDone(file: PlanFile, { repo, head }: Snapshot): Promise<Check[]> {
  const summary = `:(literal)${summaryPathOf(file.path)}`;
  const commit = await repo.text([
    'log',
    '--max-count=1',
    '--diff-filter=A',
    '--format=%H',
    '--no-patch',
    head,
    '--',
    summary,
  ]);
  return commit
    ? verifyMustHaves(file.plan, await preloaded(repo, commit, pathsPromisedBy(file.plan)))
    : [];
}
