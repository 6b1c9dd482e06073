// Reads every plan of four public projects, and compares its tasks with a count made another way.
// Usage: npm run bench -- plans CLONES, where CLONES/OWNER+NAME/repo is a git directory.
import { join, posix } from 'node:path';
import { groupBy, sum } from '../src/core/collections.ts';
import { blocks } from '../src/core/finding.ts';
import { Repository } from '../src/git/repository.ts';
import { checkPlanFile } from '../src/plan/checking/check-file.ts';
import { verifyMustHaves } from '../src/plan/checking/must-haves.ts';
import { detectDialect, PLANNING, readPlans } from '../src/plan/files/layout.ts';
import { filesAt } from '../src/plan/files/project-files.ts';

const PROJECTS = {
  'gannonh+kata-orchestrator': 'e7461878c88e62add6057662045aa3094f893cfd',
  'open-gsd+gsd-graph': 'b105e4deb1fc3aaafba2cb65f4dfa6405597f799',
  'broadinstitute+virnucpro-broad': 'a8d3e4b1079cf71cabb246d6e2a43ef84d78c25d',
  'AmitLaviDev+ferry': '184a3dc24d5ec74e4b456f09aaf29dce1d0bcac9',
};

/** Shares nothing with the parser: it counts the lines that open a task. */
function countByLine(text: string): number {
  const lines = (start: RegExp): number =>
    text.split('\n').filter((line) => start.test(line)).length;
  return lines(/^\s*<(task|feature)[ >]/) || lines(/^#+ Task \d/);
}

function tally(names: readonly string[]): string {
  return [...groupBy(names, (name) => name)]
    .map(([name, all]) => `${name} ${all.length}`)
    .sort()
    .join(', ');
}

const [clones] = process.argv.slice(2);
if (!clones) throw new Error('Name the folder of the clones.');

const rows = [];
const rules: string[] = [];
const results: string[] = [];
for (const [project, commit] of Object.entries(PROJECTS)) {
  const files = filesAt(new Repository(join(clones, project, 'repo')), commit);
  const plans = await readPlans(files, PLANNING);
  let blocked = 0;
  let disagreeing = 0;
  for (const file of plans) {
    const siblings = plans.filter(
      (other) => other !== file && posix.dirname(other.path) === posix.dirname(file.path),
    );
    const findings = await checkPlanFile(file, siblings, { files, maxFilesPerTask: 10 });
    rules.push(...findings.map(({ severity, rule }) => `${severity}/${rule}`));
    results.push(
      ...(await verifyMustHaves(file.plan, files)).map(({ kind, result }) => `${kind}/${result}`),
    );
    for (const { line, message } of findings.filter(blocks))
      console.log(`${project} ${file.path}:${line}: ${message}`);
    if (findings.some(blocks)) blocked++;
    if (file.plan.tasks.length === countByLine(file.text)) continue;
    disagreeing++;
    console.log(
      `${project} ${file.path}: read ${file.plan.tasks.length}, counted ${countByLine(file.text)}`,
    );
  }
  rows.push({
    project,
    dialect: await detectDialect(files),
    plans: plans.length,
    read: sum(plans.map(({ plan }) => plan.tasks.length)),
    counted: sum(plans.map(({ text }) => countByLine(text))),
    disagreeing,
    blocked,
  });
}
console.table(rows);
console.log(`Findings: ${tally(rules)}\nMust-haves: ${tally(results)}`);
if (rows.some(({ disagreeing }) => disagreeing > 0)) process.exitCode = 1;
