import { existsSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { unique } from '../core/collections.ts';

export interface Toolchains {
  /** Files and folders outside the system's own that the programs on the PATH are made of. */
  paths: string[];
  /** The PATH, and the variables by which those programs find their files. */
  env: Record<string, string>;
}

export const SYSTEM_FOLDERS = [
  ...['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/libx32'],
  ...['/nix/store', '/snap'],
];

/**
 * What an installation keeps beside its `bin` or `shims`. The folder above is never shown whole:
 * `~/.cargo` holds credentials, and a project's `bin` lies beside its `.env`.
 */
const INSTALLATION_PARTS = [
  ...['bin', 'lib', 'lib64', 'libexec', 'include', 'share', 'pyvenv.cfg'],
  ...['version', 'versions', 'installs', 'plugins', 'pyenv.d', 'rbenv.d', 'tools'],
  ...['Cellar', 'opt'],
];
/** A folder that holds one of these is a distribution of Go, Java, Maven or .NET, and nothing else. */
const DISTRIBUTION_MARKS = ['pkg/tool', 'lib/jvm.cfg', 'bin/m2.conf', 'host/fxr'];
const SETTINGS = [
  ...['JAVA_HOME', 'GOROOT', 'DOTNET_ROOT', 'LD_LIBRARY_PATH'],
  ...['PYENV_VERSION', 'RBENV_VERSION', 'RUSTUP_TOOLCHAIN'],
];
/** Version managers look below the home folder, which is another one in the workspace. */
const MANAGER_HOMES = {
  RUSTUP_HOME: '.rustup',
  ASDF_DATA_DIR: '.asdf',
  MISE_DATA_DIR: '.local/share/mise',
  VOLTA_HOME: '.volta',
};
const LONGEST_LINK_CHAIN = 8;

export function findToolchains(host: NodeJS.ProcessEnv): Toolchains {
  const home = host.HOME ?? homedir();
  const folders = unique((host.PATH ?? '').split(delimiter).filter(isAbsolute));
  const env: Record<string, string> = { PATH: [...folders, '/usr/bin', '/bin'].join(delimiter) };
  for (const name of SETTINGS) if (host[name]) env[name] = host[name];
  for (const [name, usual] of Object.entries(MANAGER_HOMES)) {
    const folder = host[name] ?? join(home, usual);
    if (existsSync(folder)) env[name] = folder;
  }

  const isPersonal = (path: string): boolean =>
    [home, join(home, '.local'), tmpdir()].some((place) => isWithin(place, path));
  const present = folders.filter((folder) => existsSync(folder) && !isPersonal(folder));
  const real = unique(present.map((folder) => realpathSync(folder)));
  const targets = real.flatMap(linkTargets).filter((target) => !isSystem(target));
  const programFolders = [...present, ...real, ...targets.map(dirname).filter(isProgramFolder)];
  const paths = [
    ...targets.map((target) => packagesAround(target) ?? target),
    ...unique(programFolders).flatMap((folder) => installationOf(folder, isPersonal)),
    ...[env.RUSTUP_HOME, env.JAVA_HOME, env.GOROOT].flatMap((folder) => folder ?? []),
  ];
  return {
    paths: outermost(paths.filter((path) => !isSystem(path) && !isPersonal(path))),
    env,
  };
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

/** The outermost `node_modules` that a path lies in. A package needs its neighbours there. */
export function packagesAround(path: string): string | undefined {
  return /^.*?\/node_modules(?=\/|$)/.exec(path)?.[0];
}

function installationOf(folder: string, isPersonal: (path: string) => boolean): string[] {
  const packages = packagesAround(folder);
  if (packages) return [packages];
  const prefix = dirname(folder);
  if (!isProgramFolder(folder)) return [folder];
  // `pip install --user` and `npm install --global` put their libraries here.
  if (basename(prefix) === '.local') return [folder, join(prefix, 'lib')];
  if (isPersonal(prefix)) return [folder];
  if (DISTRIBUTION_MARKS.some((mark) => existsSync(join(prefix, mark)))) return [prefix];
  return [folder, ...INSTALLATION_PARTS.map((part) => join(prefix, part))];
}

/** Every place that the links in a folder lead through. */
function linkTargets(folder: string): string[] {
  const links = attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return links
    .filter((entry) => entry.isSymbolicLink())
    .flatMap(({ name }) => {
      const chain: string[] = [];
      for (let path = join(folder, name); chain.length < LONGEST_LINK_CHAIN; chain.push(path)) {
        const target = attempt(() => readlinkSync(path));
        if (target === undefined) break;
        path = resolve(dirname(path), target);
      }
      return chain.filter((path) => !isWithin(path, '/etc'));
    });
}

function isProgramFolder(folder: string): boolean {
  return /^(s?bin|shims)$/.test(basename(folder));
}

function isSystem(path: string): boolean {
  return SYSTEM_FOLDERS.some((folder) => isWithin(path, folder));
}

function outermost(paths: readonly string[]): string[] {
  const existing = unique(paths.map((path) => resolve(path))).filter(existsSync);
  return existing.filter(
    (path) => !existing.some((other) => other !== path && isWithin(path, other)),
  );
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
