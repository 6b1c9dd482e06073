import { tmpdir } from 'node:os';
import { GraftError, messageOf } from '../core/errors.ts';
import { oneLine } from '../core/text.ts';
import { runProcess } from './process.ts';
import { SYSTEM_FOLDERS } from './toolchains.ts';

export interface Mount {
  source: string;
  target: string;
  writable?: boolean;
}

export interface Enclosure {
  /** A later mount covers an earlier one. */
  mounts: readonly Mount[];
  cwd: string;
  network: boolean;
  env: Record<string, string>;
}

/** The parts of /etc that programs need in order to start, resolve names and trust certificates. */
const SYSTEM_SETTINGS = [
  ...['alternatives', 'ld.so.cache', 'ld.so.conf', 'ld.so.conf.d', 'os-release', 'debian_version'],
  ...['passwd', 'group', 'localtime', 'timezone', 'fonts', 'mime.types', 'protocols', 'services'],
  ...['hosts', 'resolv.conf', 'nsswitch.conf', 'gai.conf', 'ca-certificates', 'crypto-policies'],
  ...['ssl/certs', 'ssl/cert.pem', 'ssl/openssl.cnf', 'pki/ca-trust', 'pki/tls/certs'],
  ...['perl', 'php', 'maven/m2.conf', 'maven/logging'],
  ...[8, 11, 17, 21, 25].map((version) => `java-${version}-openjdk`),
].map((name) => `/etc/${name}`);

/** The command line that runs `argv` inside bubblewrap. */
export function enclose(argv: readonly string[], enclosure: Enclosure): string[] {
  const { mounts, cwd, network, env } = enclosure;
  return [
    ...['bwrap', '--unshare-all', ...(network ? ['--share-net'] : [])],
    ...['--die-with-parent', '--new-session', '--cap-drop', 'ALL'],
    ...['--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp'],
    ...[...SYSTEM_FOLDERS, ...SYSTEM_SETTINGS].flatMap((path) => ['--ro-bind-try', path, path]),
    ...mounts.flatMap(({ source, target, writable }) => [
      writable ? '--bind' : '--ro-bind-try',
      source,
      target,
    ]),
    // Set here and not on bubblewrap itself, where a PATH into the workspace would act on the host.
    ...Object.entries(env).flatMap(([name, value]) => ['--setenv', name, value]),
    ...['--remount-ro', '/', '--chdir', cwd, '--', ...argv],
  ];
}

/** Why the sandbox does not work on this machine, or undefined where it does. Never cached. */
export async function probeSandbox(host = process.env): Promise<string | undefined> {
  if (process.platform !== 'linux') return 'bubblewrap runs only on Linux';
  const env = { PATH: host.PATH ?? '' };
  const argv = enclose(['/bin/sh', '-c', ':'], { mounts: [], cwd: '/', network: false, env });
  try {
    const { exitCode, output } = await runProcess(
      { argv, cwd: tmpdir(), env },
      { timeoutSeconds: 30, maxOutputCharacters: 1000 },
    );
    if (exitCode === 0) return undefined;
    return exitCode === 127
      ? 'bubblewrap is not installed'
      : oneLine(output) || 'bubblewrap failed';
  } catch (error) {
    return messageOf(error);
  }
}

export async function requireSandbox(host: NodeJS.ProcessEnv): Promise<void> {
  const problem = await probeSandbox(host);
  if (problem === undefined) return;
  throw new GraftError(
    'no-sandbox',
    `Graft runs a repository's code only in a sandbox, and there is none here: ${problem}.`,
    'Install bubblewrap and allow user namespaces. For code that you trust, pass --no-sandbox, or `sandbox: false` to the Action.',
  );
}
