import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { messageOf } from '../core/errors.ts';
import { trimMiddle } from '../core/text.ts';
import { probeSandbox } from '../workspace/sandbox.ts';
import { say } from './log.ts';
import type { Runner } from './runner.ts';

const TIME_LIMIT_MS = 5 * 60_000;
const INSTALL = 'apt-get install --yes --no-install-recommends bubblewrap';

/** Tried in order, each only while the sandbox still does not work. */
const REMEDIES = [
  {
    doing: 'Installing bubblewrap.',
    script: `command -v bwrap || ${INSTALL} || { apt-get update; ${INSTALL}; }`,
  },
  {
    doing: 'Allowing user namespaces, which Ubuntu 24.04 restricts.',
    script: 'sysctl --write kernel.apparmor_restrict_unprivileged_userns=0',
  },
];

/**
 * Makes the sandbox work on a runner that GitHub throws away. Any other machine is its owner's to
 * change. Where it still fails, opening a workspace says why.
 */
export async function prepareSandbox({ isHosted }: Pick<Runner, 'isHosted'>): Promise<void> {
  if (!isHosted || process.platform !== 'linux') return;
  for (const { doing, script } of REMEDIES) {
    if ((await probeSandbox()) === undefined) return;
    say(doing);
    await asRoot(script).catch((error: unknown) => say(trimMiddle(messageOf(error), 1000)));
  }
}

function asRoot(script: string): Promise<unknown> {
  return promisify(execFile)('sudo', ['--non-interactive', 'sh', '-c', script], {
    env: { PATH: process.env.PATH },
    timeout: TIME_LIMIT_MS,
  });
}
