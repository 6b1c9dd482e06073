import { orderCandidates } from '../src/adopt/order/order.ts';
import { TestRepo } from '../test/support/repo.ts';

const PULLS = Number(process.argv[2] ?? 50);
const FILES = 2000;

const text = (marks: Record<number, string> = {}): string =>
  Array.from(
    { length: 300 },
    (_, line) => `${marks[line] ?? `const value${line} = ${line};`}\n`,
  ).join('');
const pathOf = (file: number): string => `src/part${file % 20}/file${file}.ts`;

/** Each pull request changes five files. With `hot`, all of them share one, so every pair is tried. */
async function measure(hot: boolean): Promise<object> {
  const files = Array.from({ length: FILES }, (_, file) => [
    pathOf(file),
    text({ 0: `// ${file}` }),
  ]);
  const repo = new TestRepo(Object.fromEntries(files));
  const candidates = Array.from({ length: PULLS }, (_, pull) => {
    repo.branch(`pull-${pull}`, 'main');
    const touched = [0, 1, 2, 3, 4].map((n) => (hot && n === 0 ? 0 : (pull * 37 + n * 53) % 200));
    const line = 5 + (pull % 10) * 20;
    const edits = touched.map((file) => [
      pathOf(file),
      text({ 0: `// ${file}`, [line]: `// pull ${pull}` }),
    ]);
    const head = repo.commit(`Change ${pull}`, Object.fromEntries(edits));
    return { name: `#${pull + 1}`, title: `Change ${pull}`, head };
  });
  repo.switch('main');
  const base = repo.commit('Move on', { 'README.md': 'Later work\n' });

  const started = performance.now();
  const { order, conflicts } = await orderCandidates(await repo.open(), base, candidates);
  const seconds = Number(((performance.now() - started) / 1000).toFixed(1));
  return { 'pull requests': order.length, 'pairs that conflict': conflicts.length, seconds };
}

console.table({
  'some share files': await measure(false),
  'all share one file': await measure(true),
});
