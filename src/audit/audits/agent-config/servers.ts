import { posix } from 'node:path';
import { readManifest } from '../../../workspace/stacks/node.ts';
import { foldersAbove, type Snapshot } from '../../snapshot.ts';
import { isRecord, recordOf } from '../../structured.ts';
import type { Fault, Setting } from './settings.ts';

const LAUNCHER =
  /(?:^|[\s/\\])(npx|bunx|pnpx|uvx|(?:pnpm|yarn) dlx|npm exec|pipx run|uv tool run)(?:\.cmd|\.exe)? (.*)/;
const NAMES_PACKAGE = /^(--package|--from|--spec)$/;
const TAKES_VALUE =
  /^(-p|-w|--(python|with|with-requirements|index|index-url|extra-index-url|default-index|registry|cache|prefix|directory|env-file))$/;
const PINNED =
  /.(@|==)v?\d+\.\d+\.\d+[\w.+-]*$|==\d[\w.]*$|[@#][0-9a-f]{7,40}(#.*)?$|^(\.|\/|~|file:|\$)/;
const LOOPBACK =
  /^(localhost|.*\.localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\]|host\.docker\.internal)$/;

export async function unpinnedServers(
  settings: readonly Setting[],
  path: string,
  snapshot: Snapshot,
): Promise<Fault[]> {
  const manifests = await snapshot.read(
    foldersAbove(path).map((folder) => posix.join(folder, 'package.json')),
  );
  // npx prefers the project's own copy, which the lock file pins.
  const installed = [...manifests.values()]
    .map(readManifest)
    .flatMap(({ dependencies, devDependencies }) =>
      Object.keys({ ...dependencies, ...devDependencies }),
    );
  return settings.flatMap(({ keys, value, server }): Fault[] => {
    const launch = server !== undefined && isRecord(value) ? launchOf(value) : undefined;
    if (!launch || PINNED.test(launch.spec)) return [];
    const { launcher, spec } = launch;
    const provides = (name: string): boolean => name === spec || name.startsWith(`@${spec}/`);
    if (launcher === 'npx' && installed.some(provides)) return [];
    if (launcher === 'uvx' && /@\d[\d.]*$/.test(spec)) return [];
    return [
      {
        keys: [...keys, 'command'],
        rule: 'unpinned-server',
        severity: 'should',
        message: `The server \`${server}\` runs \`${launcher} ${spec}\`, so whatever is published next runs unreviewed.`,
        fix: 'Name an exact version of the package.',
      },
    ];
  });
}

function launchOf({
  command,
  args,
}: Record<string, unknown>): { launcher: string; spec: string } | undefined {
  const parts = isRecord(command) ? [command.path, recordOf(command).args] : [command, args];
  const line = parts
    .flat()
    .filter((part) => typeof part === 'string')
    .join(' ');
  const [, launcher, rest = ''] = LAUNCHER.exec(line) ?? [];
  if (launcher === undefined) return undefined;
  const words = rest
    .replace(/(--\w+)=/g, '$1 ')
    .replace(/["']/g, '')
    .split(/\s+/);
  for (let index = 0; index < words.length; index++) {
    const word = words[index] ?? '';
    if (word === '--no-install' || word === '--no') return undefined;
    if (NAMES_PACKAGE.test(word) || (word === '-p' && !launcher.startsWith('uv'))) continue;
    if (TAKES_VALUE.test(word)) index++;
    else if (word && !word.startsWith('-')) return { launcher, spec: word };
  }
  return undefined;
}

export function plainHttpRemotes(settings: readonly Setting[]): Fault[] {
  return settings.flatMap(({ keys, name, value, server }): Fault[] => {
    const isRemote =
      server !== undefined
        ? /^((server|http|base)_?)?url$|^args$/i.test(name)
        : /^(ANTHROPIC|OPENAI)_BASE_URL$/.test(name);
    if (!isRemote || typeof value !== 'string' || !/^(http|ws):\/\//i.test(value)) return [];
    const host = URL.parse(value.replace(/:\$\{[^}]*\}/, ''))?.hostname;
    if (!host || LOOPBACK.test(host) || host.includes('$')) return [];
    return [
      {
        keys,
        rule: 'plain-http-remote',
        severity: 'should',
        message: `\`${server ?? name}\` reaches \`${host}\` without TLS, so anyone on the way can read and change what the agent is told.`,
        fix: 'Use an https address.',
        remedy: { kind: 'model' },
      },
    ];
  });
}
