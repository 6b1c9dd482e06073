// GitHub installs and builds nothing for an action, and no bundle is committed. So this file, which
// needs only Node itself, makes the checkout runnable and then starts src/action.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const BUILT = join(ROOT, 'dist/action/main.js');
const SOURCE = join(ROOT, 'src/action/main.ts');

/** What npm needs to find itself, its cache and the registry. Tokens and inputs stay behind. */
const SETUP_VARIABLES =
  /^(HOME|USERPROFILE|(LOCAL)?APPDATA|SYSTEMROOT|COMSPEC|PATHEXT|TMPDIR|TE?MP|(HTTPS?|NO)_PROXY|NODE_EXTRA_CA_CERTS|SSL_CERT_(FILE|DIR)|NPM_CONFIG_(REGISTRY|CACHE|CAFILE|(HTTPS_|NO)?PROXY))$/i;

/** @param {string} name */
function isInstalled(name) {
  const folders = createRequire(import.meta.url).resolve.paths(name) ?? [];
  return folders.some((folder) => existsSync(join(folder, name, 'package.json')));
}

/**
 * @param {string} what
 * @param {string} command
 * @param {string[]} args
 */
function run(what, command, args) {
  const kept = Object.entries(process.env).filter(([name]) => SETUP_VARIABLES.test(name));
  // Only this child sees the runner's Node first on its PATH.
  const PATH = [dirname(process.execPath), process.env.PATH].join(delimiter);
  console.log(`Graft will ${what}.`);
  const { status, error } = spawnSync(command, args, {
    cwd: ROOT,
    env: { ...Object.fromEntries(kept), PATH },
    stdio: ['ignore', 'inherit', 'inherit'],
    shell: command === 'npm' && process.platform === 'win32',
  });
  if (status !== 0) {
    const cause = error?.message ?? `exit status ${status}`;
    throw new Error(`Graft could not ${what} (${cause}). The runner needs npm and its registry.`);
  }
}

/** @param {boolean} withCompiler */
function install(withCompiler) {
  // The compiler's binary is an optional dependency, as are the Bedrock and Vertex clients.
  const optional = withCompiler || process.env.GRAFT_MODEL_PROVIDER ? 'include' : 'omit';
  const args = [
    'ci',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
    `--${withCompiler ? 'include' : 'omit'}=dev`,
    `--${optional}=optional`,
  ];
  // The npm beside the runner's Node suits it; the one on the PATH may be far older.
  const ownNpm = ['../lib/node_modules', 'node_modules']
    .map((folder) => join(dirname(process.execPath), folder, 'npm/bin/npm-cli.js'))
    .find(existsSync);
  if (ownNpm) run('install its dependencies', process.execPath, [ownNpm, ...args]);
  else run('install its dependencies', 'npm', args);
}

/** @returns {string} The file to start. */
function prepare() {
  /** @type {{ dependencies: Record<string, string> }} */
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const runsTypeScript = Boolean(Reflect.get(process.features, 'typescript'));
  const mustBuild = !existsSync(BUILT) && !runsTypeScript;
  const needed = [...Object.keys(manifest.dependencies), ...(mustBuild ? ['typescript'] : [])];
  const missing = needed.find((name) => !isInstalled(name));
  // `npm ci` empties node_modules, which may be the work of an earlier step.
  if (missing && existsSync(join(ROOT, 'node_modules'))) {
    throw new Error(`Graft's node_modules lacks ${missing}. Run \`npm ci\` in ${ROOT}.`);
  }
  if (missing) install(mustBuild);
  if (mustBuild) run('build itself', process.execPath, ['scripts/build.js']);
  return existsSync(BUILT) ? BUILT : SOURCE;
}

/** @type {string | undefined} */
let entry;
try {
  entry = prepare();
} catch (error) {
  console.log(`::error::${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
if (entry) await import(pathToFileURL(entry).href);
