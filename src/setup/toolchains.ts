import { parse as parseJson } from 'jsonc-parser';
import { z } from 'zod';
import type { ReadText } from './files.ts';

export type WorkflowStep =
  { uses: string; with?: Record<string, string | boolean> } | { run: string };

export interface Toolchain {
  name: string;
  /** They set it up with no checkout, and save no cache. */
  steps: WorkflowStep[];
}

interface Recipe {
  name: string;
  /** Any one of these files shows that the project uses it. */
  markers: readonly string[];
  steps(read: ReadText): Promise<WorkflowStep[]>;
}

/** A version or a range. It goes into a workflow, so it must not hold an expression. */
const VERSION = /^[\w<>=^~*][\w<>=^~*./| -]{0,60}$/;

const manifestSchema = z
  .object({
    packageManager: z.string().optional(),
    engines: z.object({ node: z.string().optional() }).optional(),
    volta: z.object({ node: z.string().optional() }).optional(),
  })
  .catch({});

const RECIPES: readonly Recipe[] = [
  { name: 'Node.js', markers: ['package.json'], steps: nodeSteps },
  {
    name: 'Python',
    markers: ['pyproject.toml', 'requirements.txt', 'setup.py', 'Pipfile'],
    async steps(read) {
      const version = (await pinned(read, 'python', '.python-version')) ?? '3.x';
      const managers = { 'uv.lock': 'uv', 'poetry.lock': 'poetry', Pipfile: 'pipenv' };
      const manager = await firstPresent(read, managers);
      return [
        { uses: 'actions/setup-python@v6', with: { 'python-version': version } },
        ...(manager ? [{ run: `pip install ${manager}` }] : []),
      ];
    },
  },
  {
    name: 'Go',
    markers: ['go.mod'],
    async steps(read) {
      const version = (await versionIn(read, 'go.mod', /^go\s+(\S+)/m)) ?? 'stable';
      return [{ uses: 'actions/setup-go@v6', with: { 'go-version': version, cache: false } }];
    },
  },
  {
    name: 'Rust',
    markers: ['Cargo.toml'],
    async steps(read) {
      const channel =
        (await versionIn(read, 'rust-toolchain.toml', /^channel\s*=\s*["']([\w.-]+)/m)) ??
        (await versionIn(read, 'rust-toolchain', /^([\w.-]+)$/m)) ??
        'stable';
      return [{ run: `rustup toolchain install ${channel} --component rustfmt,clippy` }];
    },
  },
  {
    name: 'Java',
    markers: ['pom.xml', 'build.gradle', 'build.gradle.kts'],
    async steps(read) {
      const version = (await versionIn(read, '.java-version', /^\s*([\d.]+)/)) ?? '21';
      const inputs = { distribution: 'temurin', 'java-version': version };
      return [{ uses: 'actions/setup-java@v5', with: inputs }];
    },
  },
  {
    name: 'Ruby',
    markers: ['Gemfile'],
    async steps(read) {
      const version = (await pinned(read, 'ruby', '.ruby-version')) ?? 'ruby';
      return [{ uses: 'ruby/setup-ruby@v1', with: { 'ruby-version': version } }];
    },
  },
];

/** The toolchains that the files at the top of a checkout call for, at the versions they name. */
export async function detectToolchains(read: ReadText): Promise<Toolchain[]> {
  const toolchains: Toolchain[] = [];
  for (const { name, markers, steps } of RECIPES) {
    const texts = await Promise.all(markers.map(read));
    if (texts.some((text) => text !== undefined))
      toolchains.push({ name, steps: await steps(read) });
  }
  return toolchains;
}

async function nodeSteps(read: ReadText): Promise<WorkflowStep[]> {
  const manifest = manifestSchema.parse(parseJson((await read('package.json')) ?? ''));
  const version =
    (await pinned(read, 'nodejs', '.nvmrc', '.node-version')) ??
    asVersion(manifest.volta?.node ?? manifest.engines?.node) ??
    'lts/*';
  const setUp = {
    uses: 'actions/setup-node@v6',
    with: { 'node-version': version, 'package-manager-cache': false },
  };
  const locks = {
    'pnpm-lock.yaml': 'pnpm',
    'yarn.lock': 'yarn',
    'bun.lock': 'bun',
    'bun.lockb': 'bun',
  };
  const manager =
    /^(pnpm|yarn|bun)@\d[\w.-]*/.exec(manifest.packageManager ?? '')?.[0] ??
    (await firstPresent(read, locks));
  // Later releases of Yarn are published under another name.
  const published = manager?.replace(/^yarn@(?!1\.)/, '@yarnpkg/cli-dist@');
  return published ? [setUp, { run: `npm install --global ${published}` }] : [setUp];
}

/** From the first version file that names one, or else from asdf's `.tool-versions`. */
async function pinned(
  read: ReadText,
  tool: string,
  ...paths: string[]
): Promise<string | undefined> {
  for (const path of paths) {
    const version = await versionIn(read, path, /^[ \t]*([^\s#]+)/m);
    if (version) return version;
  }
  return versionIn(read, '.tool-versions', new RegExp(`^${tool}[ \\t]+(\\S+)`, 'm'));
}

async function versionIn(read: ReadText, path: string, place: RegExp): Promise<string | undefined> {
  return asVersion(place.exec((await read(path)) ?? '')?.[1]);
}

function asVersion(text: string | undefined): string | undefined {
  return text && VERSION.test(text) ? text : undefined;
}

async function firstPresent(
  read: ReadText,
  byPath: Record<string, string>,
): Promise<string | undefined> {
  for (const [path, value] of Object.entries(byPath)) {
    if ((await read(path)) !== undefined) return value;
  }
  return undefined;
}
