import { posix } from 'node:path';
import { type Finding, findingId, sortFindings } from '../../core/finding.ts';
import { listSome } from '../../core/text.ts';
import { asText, lineOfKey } from '../files/frontmatter.ts';
import { phaseNumberOf, ROADMAP, unpadded } from '../files/layout.ts';
import { textOf } from '../files/project-files.ts';
import type { PlanFile } from '../files/read-plan.ts';
import { readRoadmap } from '../files/roadmap.ts';
import { isCheckpoint } from '../plan.ts';
import { type CheckOptions, checkPlan, cycleFinding, planFinding } from './check-plan.ts';
import { findCycles, type Step, sharedFiles } from './waves.ts';

const REQUIRED_FIELDS = [
  'phase',
  'plan',
  'type',
  'wave',
  'depends_on',
  'files_modified',
  'autonomous',
  'must_haves',
];

/** Checks a plan file by itself and against `siblings`, the other plans of its phase. */
export async function checkPlanFile(
  file: PlanFile,
  siblings: readonly PlanFile[],
  options: CheckOptions,
): Promise<Finding[]> {
  const promised = siblings.flatMap((sibling) => sibling.filesModified);
  const findings = [
    ...file.problems.map(({ rule, fatal, message, fix, line }) =>
      planFinding(rule, fatal ? 'must' : 'should', message, fix, line),
    ),
    ...checkStructure(file),
    ...(await checkPlan(file.plan, { ...options, promised })),
    ...checkSchedule(file, siblings),
    ...(await checkPhaseCoverage(file, siblings, options)),
  ];
  return sortFindings(
    findings.map((finding) => ({
      ...finding,
      id: findingId(finding.rule, file.id, finding.id),
      path: file.path,
      line: finding.line ?? 1,
    })),
  );
}

function checkStructure({ plan, fields, text, problems }: PlanFile): Finding[] {
  const findings: Finding[] = [];
  const missing = REQUIRED_FIELDS.filter((key) => fields?.[key] === undefined);
  if (plan.tasks.length === 0) {
    const severity = missing.length === REQUIRED_FIELDS.length ? 'must' : 'should';
    findings.push(
      planFinding(
        'no-tasks',
        severity,
        'No task was found from line 1 to the end.',
        'Write each as a <task> element, or under a heading such as `### Task 1: Name`.',
      ),
    );
  }
  if (missing.length > 0 && !problems.some(({ fatal }) => fatal)) {
    findings.push(
      planFinding(
        'missing-field',
        'should',
        `The frontmatter lacks ${missing.join(', ')}.`,
        'Add what is missing: GSD and Kata need it.',
      ),
    );
  }
  for (const { id, line } of plan.tasks.filter((task) => !task.named && !isCheckpoint(task))) {
    findings.push(
      planFinding(
        'missing-name',
        'must',
        `${id}, at line ${line}, has no name.`,
        'Give it a <name>.',
        line,
      ),
    );
  }
  if (
    asText(fields?.autonomous) === 'true' &&
    plan.tasks.some(({ type }) => type.startsWith('checkpoint'))
  ) {
    const message = 'The plan has a checkpoint, yet calls itself autonomous.';
    findings.push(
      planFinding(
        'autonomous-checkpoint',
        'should',
        message,
        'Set `autonomous: false`.',
        lineOfKey(text, 'autonomous'),
      ),
    );
  }
  return findings;
}

/** Plans as steps. A dependency is written as `01-02`, as `02`, or as a file's name. */
export function schedulePlans(plans: readonly PlanFile[]): Array<Step & { file: PlanFile }> {
  const resolve = (reference: string): string => {
    const wanted = unpadded(posix.basename(reference).replace(/-PLAN(\.md)?$/, ''));
    const found = plans.find(
      ({ id }) => unpadded(id) === wanted || unpadded(id).replace(/^[\d.]+-/, '') === wanted,
    );
    return found?.id ?? reference;
  };
  return plans.map((file) => ({
    file,
    id: file.id,
    files: file.filesModified,
    dependsOn: file.dependsOn.map(resolve),
  }));
}

function checkSchedule(file: PlanFile, siblings: readonly PlanFile[]): Finding[] {
  const [own, ...others] = schedulePlans([file, ...siblings]);
  if (!own) return [];
  const line = lineOfKey(file.text, 'depends_on');
  const waveOf = (plan: PlanFile): number => Number.parseInt(asText(plan.fields?.wave), 10);
  const phaseOf = (id: string): string | undefined => /^([\d.]+)-\d/.exec(unpadded(id))?.[1];
  // A bare number equal to the plan's own is more likely to mean a phase than the plan itself.
  const meansItself = file.dependsOn.some((reference) => unpadded(reference) === unpadded(file.id));
  const steps = [
    meansItself ? own : { ...own, dependsOn: own.dependsOn.filter((id) => id !== own.id) },
    ...others,
  ];
  const findings = findCycles(steps)
    .filter((cycle) => cycle.includes(own.id))
    .map((cycle) => cycleFinding(cycle, line));
  const ids = steps.map(({ id }) => id);
  for (const id of own.dependsOn.filter(
    (other) => !ids.includes(other) && phaseOf(other) && phaseOf(other) === phaseOf(own.id),
  )) {
    findings.push(
      planFinding(
        'unknown-dependency',
        'should',
        `The plan depends on ${id}, which is not beside it.`,
        'Correct or remove the dependency.',
        line,
      ),
    );
  }
  for (const other of others) {
    const shared = sharedFiles(own, other);
    if (own.dependsOn.includes(other.id)) {
      if (!(waveOf(other.file) >= waveOf(file))) continue;
      findings.push(
        planFinding(
          'wave-order',
          'should',
          `The plan depends on ${other.id}, which is not in an earlier wave.`,
          `Move it to wave ${waveOf(other.file) + 1}.`,
          lineOfKey(file.text, 'wave'),
        ),
      );
    } else if (
      waveOf(other.file) === waveOf(file) &&
      shared.length > 0 &&
      file.fields?.gap_closure === other.file.fields?.gap_closure
    ) {
      findings.push(
        planFinding(
          'shared-file',
          'should',
          `${other.id} is in the same wave and also changes ${listSome(shared, 3)}.`,
          'Make one depend on the other.',
          lineOfKey(file.text, 'wave'),
        ),
      );
    }
  }
  return findings;
}

async function checkPhaseCoverage(
  file: PlanFile,
  siblings: readonly PlanFile[],
  { files }: CheckOptions,
): Promise<Finding[]> {
  const claimed = [file, ...siblings].flatMap(({ plan }) => plan.requirements.map(({ id }) => id));
  if (claimed.length === 0 || file.path.includes('/milestones/')) return [];
  const { phases } = readRoadmap((await textOf(files, ROADMAP)) ?? '');
  const phase = phases.find(({ number }) => number === phaseNumberOf(file.path));
  return (phase?.requirements ?? [])
    .filter((id) => !claimed.includes(id))
    .map((id) =>
      planFinding(
        'uncovered-requirement',
        'should',
        `The roadmap gives ${id} to this phase, and none of its plans lists it.`,
        'Add it to the plan that serves it.',
        lineOfKey(file.text, 'requirements'),
      ),
    );
}
