import { expect, it } from 'vitest';
import { configSchema } from '../../src/config/schema.ts';
import { findRecipe } from '../../src/heal/ci/recipe.ts';
import { TestRepo } from '../support/repo.ts';

const CI = `on: push
env: { LEVEL: 2, TOKEN: "\${{ secrets.TOKEN }}" }
jobs:
  test:
    strategy:
      matrix:
        suite: [unit, slow]
        node: [20, 22]
        include: [{ suite: slow, flags: --serial }]
    defaults: { run: { working-directory: ./app } }
    steps:
      - uses: actions/checkout@v7
      - run: npm ci
      - run: npm run build
      - name: Test \${{ matrix.suite }}
        run: npm run \${{ matrix.suite }} -- \${{ env.LEVEL }}
      - name: Flags
        run: run \${{ matrix.flags }}
  lint:
    name: Lint on \${{ github.ref_name }}
    steps:
      - run: |
          lint | tee out
          true
        shell: bash
      - { name: Title, run: "echo \${{ github.event.pull_request.title }}" }
      - { name: Windows, run: dir, shell: pwsh }
      - { name: Outside, run: ls, working-directory: .. }
  shared:
    uses: ./.github/workflows/called.yml
`;
const repo = await new TestRepo({
  '.github/workflows/ci.yml': CI,
  '.github/workflows/called.yml': 'jobs:\n  inner:\n    steps:\n      - run: make; make check\n',
}).open();

const find = (job: string, step: string, commands = {}) =>
  findRecipe(
    repo,
    'HEAD',
    { path: '.github/workflows/ci.yml', job, step },
    configSchema.parse({ heal: { commands } }),
  );

it("fills in the matrix, the folder and the variables, without secrets, after the job's build", async () => {
  const setting = { cwd: 'app', env: { LEVEL: '2' } };
  expect(await find('test (slow, 22)', 'Test slow')).toEqual({
    recipe: {
      prepare: [{ command: 'npm run build', ...setting }],
      step: { command: 'npm run slow -- 2', ...setting },
    },
  });
});

it.each([
  ['test (slow, 20)', 'Flags', 'run --serial'],
  ['Lint on main', 'Run lint | tee out', 'set -o pipefail\nlint | tee out\ntrue'],
  ['shared / inner', 'Run make; make check', 'set -e\nmake; make check'],
])('finds %s, %s', async (job, step, command) => {
  expect(await find(job, step)).toMatchObject({ recipe: { step: { command } } });
});

it.each([
  ['Lint on main', 'Title', 'only GitHub has'],
  ['Lint on main', 'Windows', 'another shell'],
  ['Lint on main', 'Outside', 'only GitHub has'],
  ['test (unit, 20)', 'Run actions/checkout@v7', 'not a `run` step'],
  ['test (unit, 20)', 'Run echo invented', 'not a `run` step'],
  ['constructor', 'Test', 'not found'],
])('has no recipe for %s, %s', async (job, step, problem) => {
  expect(await find(job, step)).toEqual({ problem: expect.stringContaining(problem) });
});

it('prefers the configured command, for every job of a matrix', async () => {
  expect(await find('test (unit, 20)', 'Test unit', { test: 'make' })).toEqual({
    recipe: { prepare: [], step: { command: 'make' } },
  });
});
