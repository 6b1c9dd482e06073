import { parse } from 'jsonc-parser';
import { z } from 'zod';
import type { Fixer, ProjectView, Stack } from './stack.ts';

const names = z.record(z.string(), z.string()).catch({});
const manifestSchema = z.object({
  scripts: names,
  dependencies: names,
  devDependencies: names,
  packageManager: z.string().catch(''),
  workspaces: z.unknown().optional(),
});
export type Manifest = z.infer<typeof manifestSchema>;

/** Whatever can be read of a package.json, broken or not. */
export function readManifest(text: string): Manifest {
  return manifestSchema.safeParse(parse(text)).data ?? manifestSchema.parse({});
}

interface Manager {
  name: string;
  install: string;
  relock?: string;
}

/** For each kind of check, the first of these scripts that the project has. */
const CHECK_SCRIPTS = [
  ['format:check', 'check:format', 'fmt:check', 'prettier:check', 'check-format'],
  ['lint'],
  ['typecheck', 'type-check', 'check:types', 'check-types', 'types'],
];
const REPAIR_SCRIPT = /^(?:(?:format|fmt|prettier|lint)[:-](?:fix|write)|fix(?::\w+)?|format|fmt)$/;
const SCRIPT_FILES = /\.([cm]?[jt]sx?|vue|svelte|astro)$/;

export function nodeStack(project: ProjectView): Stack | undefined {
  if (!project.names.has('package.json')) return undefined;
  const manifest = readManifest(project.text('package.json'));
  const manager = managerOf(project, manifest);
  const { scripts } = manifest;
  const packages = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
  const needsInstall = packages.length > 0 || manifest.workspaces || manager.name !== 'npm';
  const hasTests = scripts.test && !scripts.test.includes('no test specified');
  // `bun test` is Bun's own runner, and not the script.
  const test = manager.name === 'bun' ? 'bun run test' : `${manager.name} test`;
  return {
    setup: needsInstall ? manager.install : undefined,
    installsInto: 'node_modules',
    test: hasTests ? test : undefined,
    checks: CHECK_SCRIPTS.flatMap((choices) => choices.find((name) => scripts[name]) ?? []).map(
      (name) => `${manager.name} run ${name}`,
    ),
    fixers: [
      ...fixersOf(project, manager, [...packages, ...Object.values(scripts)].join(' ')),
      ...Object.keys(scripts)
        .filter((name) => REPAIR_SCRIPT.test(name))
        .map((name): Fixer => ({ kind: 'style', command: `${manager.name} run ${name}` })),
    ],
  };
}

function managerOf(project: ProjectView, { packageManager }: Manifest): Manager {
  const has = (name: string): boolean => project.names.has(name);
  if (has('pnpm-lock.yaml')) {
    const relock = 'pnpm install --lockfile-only --no-frozen-lockfile --ignore-scripts';
    return { name: 'pnpm', install: 'pnpm install --frozen-lockfile', relock };
  }
  if (has('yarn.lock') && (has('.yarnrc.yml') || /^yarn@(?!1\.)/.test(packageManager))) {
    const relock = 'yarn install --mode=update-lockfile --no-immutable';
    return { name: 'yarn', install: 'yarn install --immutable', relock };
  }
  if (has('yarn.lock')) {
    const relock = 'yarn install --ignore-scripts';
    return { name: 'yarn', install: 'yarn install --frozen-lockfile', relock };
  }
  if (has('bun.lock') || has('bun.lockb')) {
    const relock = 'bun install --lockfile-only';
    return { name: 'bun', install: 'bun install --frozen-lockfile', relock };
  }
  if (has('package-lock.json') || has('npm-shrinkwrap.json')) {
    const relock = 'npm install --package-lock-only --ignore-scripts';
    return { name: 'npm', install: 'npm ci', relock };
  }
  return { name: 'npm', install: 'npm install --no-package-lock' };
}

function fixersOf(project: ProjectView, manager: Manager, mentioned: string): Fixer[] {
  const evidence = [mentioned, ...project.names].join(' ');
  // The workspace has node_modules/.bin on its PATH, but Plug'n'Play has no such folder.
  const run = manager.name === 'yarn' ? 'yarn run ' : '';
  const tools: Fixer[] = [
    { kind: 'style', tool: /eslint/i, command: `${run}eslint --fix`, accepts: SCRIPT_FILES },
    {
      kind: 'style',
      tool: /biome/i,
      command: `${run}biome format --write --no-errors-on-unmatched`,
      accepts: /./,
    },
    {
      kind: 'style',
      tool: /biome/i,
      command: `${run}biome check --write --no-errors-on-unmatched`,
      accepts: /./,
    },
    {
      kind: 'style',
      tool: /prettier/i,
      command: `${run}prettier --write --ignore-unknown`,
      accepts: /./,
    },
  ];
  const locks: Fixer[] = manager.relock
    ? [{ kind: 'lock', tool: new RegExp(`\\b${manager.name}\\b`), command: manager.relock }]
    : [];
  return [...locks, ...tools.filter(({ tool }) => tool?.test(evidence))];
}
