// npm run bench -- reverts CLONES [--cases FILE] [--in-process] [--every N]
import { execFileSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { REGRESS_DEFAULTS } from '../src/config/regress-defaults.ts';
import { blocks } from '../src/core/finding.ts';
import { Repository } from '../src/git/repository.ts';
import { resolveCommit } from '../src/git/revisions.ts';
import { checkRegressions } from '../src/regress/check.ts';
import { isAlarm } from '../src/regress/summary.ts';
import type { RegressionFinding } from '../src/regress/types.ts';
import { graft } from '../test/support/cli.ts';
import { type Case, cloneOf, readCases } from './support/cases.ts';
import { median, percentile } from './support/measure.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    cases: { type: 'string' },
    'in-process': { type: 'boolean', default: false },
    every: { type: 'string', default: '1' },
  },
});
const [clones] = positionals;
if (!clones) throw new Error('Name the folder of clones: npm run bench -- reverts CLONES');

interface Run {
  findings: RegressionFinding[];
  milliseconds?: { graft: number; baseline: number };
}

async function inProcess(folder: string, head: string): Promise<Run> {
  const repo = await Repository.open(folder);
  const base = await resolveCommit(repo, `${head}^`);
  return checkRegressions(repo, { base, head, settings: REGRESS_DEFAULTS });
}

/** The least that any such check must do: start Node, read the change, and list recent history. */
function baseline(folder: string, head: string): void {
  const git = (...args: string[]) => {
    try {
      execFileSync('git', ['-C', folder, ...args], { stdio: 'ignore' });
    } catch {
      // A clone may lack large blobs, and git then stops early.
    }
  };
  execFileSync(process.execPath, ['-e', '0']);
  git('diff', `${head}^`, head);
  git('log', '--first-parent', '--raw', '-n', '500', `${head}^`);
}

async function wholeProcess(folder: string, head: string): Promise<Run> {
  const start = performance.now();
  const run = await graft([
    '-C',
    folder,
    'regress',
    '--base',
    `${head}^`,
    '--head',
    head,
    '--json',
  ]);
  const middle = performance.now();
  baseline(folder, head);
  const milliseconds = { graft: middle - start, baseline: performance.now() - middle };
  const { findings, error } = run.json();
  if (error) throw new Error(`${head}: ${error.message}`);
  return { findings, milliseconds };
}

const results: Array<Case & Run & { named: boolean }> = [];
const cases = readCases(values.cases ?? new URL('reverts/commits.jsonl', import.meta.url));
for (const item of cases.filter((_, index) => index % Number(values.every) === 0)) {
  const check = values['in-process'] ? inProcess : wholeProcess;
  const run = await check(cloneOf(clones, item.repo), item.commit);
  const findings = run.findings.filter(isAlarm);
  const named = findings.some(({ undoes }) => undoes.some((sha) => item.victims?.includes(sha)));
  results.push({ ...item, findings, named, milliseconds: run.milliseconds });
  const where = `${item.repo} ${item.commit.slice(0, 8)}`;
  const [first] = findings;
  if (item.label === 'silent' && !named) console.log(`missed    ${where}`);
  if (item.label !== 'silent' && first) {
    console.log(`${item.label}  ${where} ${first.severity} ${first.rule} ${first.path}`);
  }
}

function score(
  title: string,
  label: Case['label'],
  test: (result: (typeof results)[number]) => boolean,
) {
  const all = results.filter((result) => result.label === label);
  console.log(`${title}: ${all.filter(test).length} of ${all.length}`);
}

score('\nSilent reverts named', 'silent', ({ named }) => named);
score(
  'Silent reverts named and blocked',
  'silent',
  ({ named, findings }) => named && findings.some(blocks),
);
score('Ordinary commits warned', 'ordinary', ({ findings }) => findings.length > 0);
score('Ordinary commits blocked', 'ordinary', ({ findings }) => findings.some(blocks));
score('Declared reverts warned', 'intended', ({ findings }) => findings.length > 0);
score('Declared reverts blocked', 'intended', ({ findings }) => findings.some(blocks));

const times = results.flatMap(({ milliseconds }) => milliseconds ?? []);
if (times.length > 0) {
  const [own, least] = [times.map((time) => time.graft), times.map((time) => time.baseline)];
  const ms = (value: number) => `${Math.round(value)} ms`;
  console.log(
    `Median time: ${ms(median(own))}, baseline ${ms(median(least))}, ${(median(own) / median(least)).toFixed(2)} times`,
  );
  console.log(`95th percentile: ${ms(percentile(own, 0.95))}, slowest ${ms(Math.max(...own))}`);
}
