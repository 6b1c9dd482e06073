// npm run bench -- history [COMMITS]: the same stale change on a history, and on one ten times as long.
import { execFileSync } from 'node:child_process';
import { scratchFolder } from '../test/support/scratch.ts';
import { measureCli, median } from './support/measure.ts';

const FILES = 200;
const SETTINGS = 50;
const RUNS = 7;

/** Each commit changes one setting of one file, in turn. The last puts three files back. */
function* importStream(commits: number): Generator<string> {
  const values = Array.from({ length: FILES }, () => Array<number>(SETTINGS).fill(0));
  const data = (text: string) => `data ${text.length}\n${text}\n`;
  const file = (index: number) => {
    const lines = values[index].map((value, setting) => `setting_${setting} = ${value}\n`);
    return `M 100644 inline part${index % 10}/file${index}.cfg\n${data(lines.join(''))}`;
  };
  const header = (step: number, message: string) =>
    `commit refs/heads/main\ncommitter Maintainer <maintainer@example.com> ${1e9 + step * 3600} +0000\n${data(message)}`;
  const set = (step: number, value: number) => {
    values[step % FILES][Math.floor(step / FILES) % SETTINGS] = value;
    return file(step % FILES);
  };
  const valueBefore = (step: number) => Math.max(0, step - FILES * SETTINGS);

  yield header(0, 'Start') + values.map((_, index) => file(index)).join('');
  for (let step = 1; step <= commits; step++) yield header(step, 'Tune') + set(step, step);
  const undone = [commits - 2, commits - 9, commits - 30];
  yield header(commits + 1, 'Tidy') + undone.map((step) => set(step, valueBefore(step))).join('');
}

async function measure(commits: number) {
  const folder = scratchFolder();
  execFileSync('git', ['init', '--quiet', '--bare', folder]);
  execFileSync('git', ['-C', folder, 'fast-import', '--quiet'], {
    input: [...importStream(commits)].join(''),
  });
  const runs = [];
  for (let run = 0; run < RUNS; run++) {
    runs.push(
      await measureCli(['-C', folder, 'regress', '--base', 'main^', '--head', 'main', '--json']),
    );
  }
  return {
    commits,
    findings: runs[0].json().findings.length,
    milliseconds: Math.round(1000 * median(runs.map(({ seconds }) => seconds))),
    megabytes: Math.round(median(runs.map(({ megabytes }) => megabytes))),
  };
}

const commits = Number(process.argv[2] ?? 5000);
console.table([await measure(commits), await measure(10 * commits)]);
