// npm run bench -- review-commits CLONES [COUNT]
import { groupBy } from '../src/core/collections.ts';
import { type Finding, locationOf } from '../src/core/finding.ts';
import { report, startModel } from '../test/support/model.ts';
import { reviewerReport } from '../test/support/review-replies.ts';
import { cloneOf, readCases } from './support/cases.ts';
import { measureCli, median, percentile } from './support/measure.ts';

const [clones, wanted = '100'] = process.argv.slice(2);
if (!clones) throw new Error('Name the folder of clones. docs/benchmarks/review.md describes it.');

// Sorting by SHA gives a fixed sample that favours no repository.
const cases = readCases(new URL('reverts/commits.jsonl', import.meta.url))
  .filter(({ label }) => label === 'ordinary')
  .sort((a, b) => a.commit.localeCompare(b.commit))
  .slice(0, Number(wanted));

const reply = () => report(reviewerReport());
const model = await startModel({ reviewer: reply, overview: reply });
const results: Array<{ findings: Finding[]; kilobytes: number; seconds: number }> = [];
let crashes = 0;

for (const { repo, commit } of cases) {
  const range = ['--base', `${commit}^`, '--head', commit];
  const run = await measureCli(
    ['review', '-C', cloneOf(clones, repo), ...range, '--json'],
    model.env,
  );
  const { findings = [], error, model: status } = run.json();
  const bytes = model.requests.splice(0).reduce((total, request) => total + request.bytes, 0);
  if (error || status !== 'ran') {
    crashes++;
    console.log(`${repo} ${commit} FAILED ${error?.message ?? status}`);
  }
  for (const finding of findings as Finding[]) {
    console.log(
      `${repo} ${commit.slice(0, 10)} ${finding.severity} ${finding.rule} ${locationOf(finding)} ${finding.message}`,
    );
  }
  results.push({ findings, kilobytes: bytes / 1000, seconds: run.seconds });
}
await model.close();

const having = (severity: string): number =>
  results.filter(({ findings }) => findings.some((finding) => finding.severity === severity))
    .length;
const sent = results.map(({ kilobytes }) => kilobytes).filter((size) => size > 0);
console.log(
  `\n${results.length} commits: ${crashes} failed, ${having('must')} blocked, ${having('should')} with a should`,
);
for (const [rule, found] of groupBy(
  results.flatMap(({ findings }) => findings),
  (finding) => `${finding.severity} ${finding.rule}`,
)) {
  console.log(`  ${rule}: ${found.length}`);
}
console.log(
  `Sent to the model, in the ${sent.length} reviews that called it: median ${median(sent).toFixed(1)} KB, 90th percentile ${percentile(sent, 0.9).toFixed(1)} KB`,
);
console.log(`Median time: ${median(results.map(({ seconds }) => seconds)).toFixed(2)} s`);
