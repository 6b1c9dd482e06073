import { rmSync } from 'node:fs';
import { generateRepository } from './audit/repository.ts';
import { measureCli, median } from './support/measure.ts';

// Usage: npm run bench -- audit [FILES...]. Times `graft audit --offline` on generated repositories.

const RUNS = 3;
const given = process.argv.slice(2).map(Number);

console.log(
  '| Files | Findings | Seconds | Seconds per 1,000 files | Peak MB |\n|---|---|---|---|---|',
);
for (const files of given.length > 0 ? given : [2500, 5000, 10_000, 20_000]) {
  const { folder, planted } = await generateRepository(files);
  const runs = [];
  for (let run = 0; run < RUNS; run++) {
    runs.push(await measureCli(['audit', '-C', folder, '--offline', '--json']));
  }
  rmSync(folder, { recursive: true });
  const found = runs[0]?.json().findings.length;
  if (found !== planted) throw new Error(`${planted} faults were planted, and ${found} found.`);
  const seconds = median(runs.map((run) => run.seconds));
  const peak = Math.max(...runs.map((run) => run.megabytes));
  const cells = [
    files,
    found,
    seconds.toFixed(1),
    ((seconds / files) * 1000).toFixed(2),
    peak.toFixed(0),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}
