import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TestRepo } from '../support/repo.ts';
import { alarms, CONTRIBUTOR, check, mergeMain, restoredTree } from './support.ts';

const SEED = Number(process.env.GRAFT_TEST_SEED ?? 1);
const RUNS = Number(process.env.GRAFT_TEST_RUNS ?? 25);
const FILES = ['src/a.js', 'src/b.js', 'notes/c.txt'];
const SLOTS = 8;

/** Each edit has a function of its own to work on, so that any two edits are independent. */
const KINDS = {
  value: (text: string, id: number) => text.replace('1000', `${2000 + id}`),
  rewrite: (text: string, id: number) =>
    text.replace(/const .*/, `let result = lookup${id}(cache${id});`),
  insert: (text: string, id: number) =>
    text.replace('  return', `  if (broken${id}(input)) {\n    throw fault${id};\n  }\n  return`),
  remove: (text: string) => text.replace(/ {2}trace.*\n/, ''),
  append: (text: string, id: number) =>
    `${text}function helper${id}(thing${id}) {\n  return thing${id}.size${id};\n}\n\n`,
};

interface Edit {
  slot: number;
  kind: keyof typeof KINDS;
}

const fileOf = ({ slot }: Edit) => FILES[Math.floor(slot / SLOTS)];

function render(path: string, edits: Edit[]) {
  const functions = Array.from({ length: SLOTS }, (_, index) => {
    const slot = FILES.indexOf(path) * SLOTS + index;
    const text = `function step${slot}(input) {\n  trace${slot}(input);\n  const result = scale${slot}(input, 1000);\n  return result;\n}\n\n`;
    const edit = edits.find((candidate) => candidate.slot === slot);
    return edit ? KINDS[edit.kind](text, slot) : text;
  });
  return { [path]: functions.join('') };
}

function commitEach(repo: TestRepo, edits: Edit[], message: string, options = {}) {
  return edits.map((edit, index) =>
    repo.commit(message, render(fileOf(edit), edits.slice(0, index + 1)), options),
  );
}

const history = fc
  .uniqueArray(
    fc.record({
      slot: fc.nat(FILES.length * SLOTS - 1),
      kind: fc.constantFrom(...(Object.keys(KINDS) as Edit['kind'][])),
    }),
    { minLength: 2, maxLength: 8, selector: ({ slot }) => slot },
  )
  .map((edits) => ({
    theirs: edits.filter((_, index) => index % 2 === 0),
    ours: edits.filter((_, index) => index % 2 === 1),
  }));

function build({ ours, theirs }: { ours: Edit[]; theirs: Edit[] }) {
  const repo = new TestRepo(Object.assign({}, ...FILES.map((path) => render(path, []))));
  repo.branch('work');
  commitEach(repo, ours, 'Extend the pipeline', CONTRIBUTOR);
  const previousHead = repo.sha('work');
  repo.switch('main');
  const landed = commitEach(repo, theirs, 'Mend a fault');
  repo.switch('work');
  return { repo, landed, previousHead };
}

test('a clean merge or rebase of independent work finds nothing', () =>
  fc.assert(
    fc.asyncProperty(history, fc.constantFrom('stay', 'merge', 'rebase'), async (edits, way) => {
      const { repo, previousHead } = build(edits);
      if (way === 'merge') mergeMain(repo);
      if (way === 'rebase') repo.git('rebase', 'main');
      expect(await check(repo, { previousHead })).toMatchObject({ findings: [], unchecked: [] });
    }),
    { seed: SEED, numRuns: RUNS },
  ));

test('a stale overwrite names every commit that it undoes, and restoring gives the true merge', () =>
  fc.assert(
    fc.asyncProperty(history, fc.constantFrom('merge', 'rebase', 'squash'), async (edits, way) => {
      const { repo, landed } = build(edits);
      const path = fileOf(edits.theirs[0]);
      const trueMerge = repo.git('merge-tree', '--write-tree', 'main', 'work');
      const stale = render(path, edits.ours);
      if (way === 'merge') {
        mergeMain(repo, stale);
      } else {
        repo.git('rebase', 'main');
        if (way === 'squash') repo.git('reset', '--soft', 'main');
        repo.commit('Extend the pipeline', stale, CONTRIBUTOR);
      }
      const result = await check(repo);
      const victims = landed.filter((_, index) => fileOf(edits.theirs[index]) === path);
      expect(
        alarms(result)
          .flatMap(({ undoes }) => undoes)
          .sort(),
      ).toEqual(victims.sort());
      expect(await restoredTree(repo, result)).toBe(trueMerge);
    }),
    { seed: SEED, numRuns: RUNS },
  ));
