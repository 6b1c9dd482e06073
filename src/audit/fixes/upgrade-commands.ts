import { posix } from 'node:path';

export interface Upgrade {
  name: string;
  version: string;
  /** Whether the project's own manifest names it. */
  direct: boolean;
  /** Whether the manifest gives one version instead of a range. */
  exact: boolean;
}

const NPM = '--package-lock-only --ignore-scripts';

const npm = ({ name, version, direct, exact }: Upgrade): string =>
  direct
    ? `npm install ${name}@${version} ${NPM}${exact ? ' --save-exact' : ''}`
    : `npm update ${name} ${NPM}`;

/** By lock file, the command that moves one package and runs none of its code. */
const COMMANDS: Record<string, (upgrade: Upgrade) => string> = {
  'package-lock.json': npm,
  'npm-shrinkwrap.json': npm,
  'pnpm-lock.yaml': ({ name, version, direct }) =>
    `pnpm update ${direct ? `${name}@${version}` : name} --recursive --lockfile-only --ignore-scripts`,
  'uv.lock': ({ name, version }) => `uv lock --upgrade-package '${name}>=${version}'`,
  'poetry.lock': ({ name }) => `poetry update --lock ${name}`,
  'Cargo.lock': ({ name, version }) => `cargo update --package ${name} --precise ${version}`,
  'go.mod': ({ name, version }) => `go get ${name}@v${version.replace(/^v/, '')}`,
};

export function canUpgrade(lockFile: string): boolean {
  return Object.hasOwn(COMMANDS, posix.basename(lockFile));
}

/** Undefined where the name or the version is not one that a shell would take as it is. */
export function upgradeCommand(lockFile: string, upgrade: Upgrade): string | undefined {
  const isPlain = /^[@\w][\w@./-]*$/.test(upgrade.name) && /^\w[\w.+-]*$/.test(upgrade.version);
  return isPlain && canUpgrade(lockFile)
    ? COMMANDS[posix.basename(lockFile)]?.(upgrade)
    : undefined;
}
