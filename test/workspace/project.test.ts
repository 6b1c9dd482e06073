import { expect, it } from 'vitest';
import { configFrom } from '../../src/config/load.ts';
import { projectCommands } from '../../src/workspace/project.ts';
import { type Files, TestRepo } from '../support/repo.ts';

const manifest = JSON.stringify({
  scripts: { test: 'vitest', lint: 'eslint .', typecheck: 'tsc', format: 'prettier -w .' },
  devDependencies: { vitest: '4' },
});

async function commandsOf(files: Files, text = '') {
  const config = await configFrom({ path: 'graft.yml', text });
  return projectCommands(await new TestRepo(files).open(), 'HEAD', config);
}

it.each<[string, Files, object]>([
  [
    'npm',
    { 'package.json': `\uFEFF${manifest}`, 'package-lock.json': '' },
    { setup: 'npm ci', test: 'npm test', checks: ['npm run lint', 'npm run typecheck'] },
  ],
  [
    'pnpm',
    { 'package.json': manifest, 'pnpm-lock.yaml': '' },
    { setup: 'pnpm install --frozen-lockfile', test: 'pnpm test' },
  ],
  [
    'modern Yarn',
    { 'package.json': manifest, 'yarn.lock': '', '.yarnrc.yml': '' },
    { setup: 'yarn install --immutable' },
  ],
  ['a broken manifest', { 'package.json': '[' }, { setup: undefined, test: undefined, checks: [] }],
  [
    'uv',
    { 'pyproject.toml': '[tool.ruff]\n[tool.pytest.ini_options]\n', 'uv.lock': '' },
    { setup: 'uv sync --locked', test: 'python3 -m pytest', checks: ['ruff check .'] },
  ],
  [
    'Go beside Rust',
    { 'go.mod': '', 'Cargo.toml': '' },
    { setup: 'go mod download && cargo fetch' },
  ],
  ['make', { Makefile: 'test:\n\ttrue\n' }, { setup: undefined, test: 'make test' }],
])('detects %s', async (_name, files, expected) => {
  expect(await commandsOf(files)).toMatchObject(expected);
});

it('lets the configuration replace or remove each command', async () => {
  const text = 'workspace:\n  setup: false\n  test: make check\n  checks: []\n';
  expect(await commandsOf({ 'package.json': manifest }, text)).toEqual({
    setup: undefined,
    test: 'make check',
    checks: [],
  });
});
