import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';
import { readActionFile } from '../support/world/action-step.ts';

// The real bootstrap and the real npm, on a package that is small enough to need no registry.
// scripts/check-package.js does the same with Graft itself.
const ENTRY =
  "import 'library'; console.log('started', process.env['INPUT_GITHUB-TOKEN'], process.env.PATH);";
const BUILD = `import fs from 'node:fs';
fs.cpSync('src/action/main.ts', 'dist/action/main.js');
fs.writeFileSync('dist/environment', JSON.stringify(process.env));`;
const NPM = { npm_config_cache: scratchFolder(), npm_config_registry: 'http://127.0.0.1:9' };
const runsTypeScript = Boolean(process.features.typescript);

function plainCheckout() {
  const repo = new TestRepo();
  const library = (name, scripts) => JSON.stringify({ name, version: '1.0.0', scripts });
  repo.write({
    'package.json': JSON.stringify({
      type: 'module',
      dependencies: { library: 'file:vendor/library' },
      devDependencies: { typescript: 'file:vendor/typescript' },
      scripts: { prepare: 'touch ran-a-script' },
    }),
    'vendor/library/package.json': library('library', { install: 'touch ../../ran-a-script' }),
    'vendor/library/index.js': '',
    'vendor/typescript/package.json': library('typescript'),
    'scripts/build.js': BUILD,
    'src/action/main.ts': ENTRY,
    'action/main.js': readActionFile('main.js'),
  });
  execFileSync(
    'npm',
    ['install', '--package-lock-only', '--ignore-scripts', '--offline', '--no-audit'],
    {
      cwd: repo.dir,
      env: { ...process.env, ...NPM },
    },
  );
  return repo;
}

const start = (repo) =>
  spawnSync(process.execPath, [join(repo.dir, 'action/main.js')], {
    cwd: scratchFolder(),
    encoding: 'utf8',
    env: { ...process.env, ...NPM, 'INPUT_GITHUB-TOKEN': 'canary', ANTHROPIC_API_KEY: 'canary' },
  });

it('installs what a plain checkout lacks, once, with no scripts and no secrets', () => {
  const repo = plainCheckout();
  const has = (path) => existsSync(join(repo.dir, path));
  const started = `started canary ${process.env.PATH}\n`;
  expect(start(repo).stdout).toContain(started);
  expect(has('ran-a-script')).toBe(false);
  expect([has('dist'), has('node_modules/typescript')]).toEqual([!runsTypeScript, !runsTypeScript]);
  if (!runsTypeScript) {
    expect(readFileSync(join(repo.dir, 'dist/environment'), 'utf8')).not.toContain('canary');
  }
  expect(start(repo).stdout).toBe(started);
});

it('fails the step with the cause when it cannot install', () => {
  const repo = plainCheckout();
  repo.write({ 'package-lock.json': null });
  const { status, stdout } = start(repo);
  expect([status, stdout]).toEqual([
    1,
    expect.stringContaining('::error::Graft could not install'),
  ]);
});

it('leaves alone a node_modules that it did not make', () => {
  const repo = plainCheckout();
  repo.write({ 'node_modules/theirs/index.js': '' });
  const { status, stdout } = start(repo);
  expect([status, stdout]).toEqual([1, expect.stringContaining('lacks library')]);
  expect(existsSync(join(repo.dir, 'node_modules/theirs'))).toBe(true);
});
