import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type Finding, findingId } from '../src/core/finding.ts';

// Usage: npm run bench -- audit-sample SEED REPORT.json... Each report is the output of
// `graft audit --json`, named OWNER+NAME.json. Prints 50 `must` and `should` findings to label.

const SIZE = 50;
const [seed = '1', ...reports] = process.argv.slice(2);

const population = reports.flatMap((file) => {
  const report: { head: string; findings: Finding[] } = JSON.parse(readFileSync(file, 'utf8'));
  const repo = basename(file, '.json').replace('+', '/');
  return report.findings
    .filter(({ severity }) => severity !== 'consider')
    .map(({ id, rule, path, line, message }) => ({
      repo,
      head: report.head,
      id,
      rule,
      path,
      line,
      message,
    }));
});
const lot = ({ repo, id }: { repo: string; id: string }): string => findingId(seed, repo, id);

console.error(`Drawn from ${population.length} findings.`);
for (const finding of population.sort((a, b) => lot(a).localeCompare(lot(b))).slice(0, SIZE)) {
  console.log(JSON.stringify(finding));
}
