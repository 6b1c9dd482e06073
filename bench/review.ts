// npm run bench
import { report, startModel } from '../test/support/model.ts';
import { TestRepo } from '../test/support/repo.ts';
import { claim, reviewerReport } from '../test/support/review-replies.ts';
import { Stage } from '../test/support/world/stage.ts';
import { measureCli } from './support/measure.ts';

const LINES_A_FILE = 120;
const EDIT = 'export const edited = 1;';

/** Modules of 120 lines. An edited one has six lines changed, in two places. */
function project(files: number, edited: boolean): Record<string, string> {
  const moduleText = (index: number): string =>
    Array.from({ length: LINES_A_FILE }, (_, line) => {
      if (edited && line === 20) return EDIT;
      const factor = edited && [21, 22, 90, 91, 92].includes(line) ? 7 : 3;
      return `export const value${index}x${line} = compute('field ${line}', ${line * factor});`;
    }).join('\n');
  return Object.fromEntries(
    Array.from({ length: files }, (_, index) => [
      `src/part${index % 40}/module${index}.ts`,
      `${moduleText(index)}\n`,
    ]),
  );
}

const finding = claim({ path: 'src/part0/module0.ts', line: 21, quote: EDIT });
const reply = () => report(reviewerReport({ findings: [finding] }));
const model = await startModel({ reviewer: reply, overview: reply });
const stage = await Stage.open();

console.log('Through the App: a first review, with a linked issue and one inline comment');
for (const files of [10, 300, 3000]) {
  const world = await stage.createWorld({ files: project(files, false), model });
  const issue = world.openIssue({ title: 'Use the new factor' });
  const before = model.requests.length;
  const pull = world.openPull({ files: project(files, true), body: `Fixes #${issue.number}` });
  const start = performance.now();
  await world.settle();
  const seconds = (performance.now() - start) / 1000;
  const calls = world.requests().filter(({ route }) => route !== 'git').length;
  const bytes = model.requests.slice(before).map((request) => request.bytes);
  const kilobytes = bytes.reduce((total, size) => total + size, 0) / 1000;
  const title = world.check(pull, 'Graft review')?.title;
  console.log(
    `  ${files} files: ${calls} GitHub calls, ${bytes.length} model calls, ${kilobytes.toFixed(1)} KB sent, ${seconds.toFixed(1)} s (${title})`,
  );
}
await stage.close();

console.log('As a process: graft review');
for (const files of [3000, 5001]) {
  const repo = new TestRepo(project(files, false));
  repo.commit('Use the new factor', project(files, true));
  const run = await measureCli(['review', '-C', repo.dir, '--base', 'HEAD^', '--json'], model.env);
  const { verdict, unreviewed, error } = run.json();
  const outcome = error
    ? `refused: ${error.code}`
    : `${verdict}, ${unreviewed.length} files listed as not reviewed`;
  console.log(
    `  ${files} files: ${run.seconds.toFixed(1)} s, ${run.megabytes.toFixed(0)} MB (${outcome})`,
  );
}
await model.close();
console.log('For request sizes on real commits: npm run bench -- review-commits CLONES');
