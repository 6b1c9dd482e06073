import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI_PATH } from './cli.ts';

/** The built `graft serve`, in a process of its own. */
export class AppProcess {
  /** Its address, or undefined if it ended before it listened. */
  readonly listening: Promise<string | undefined>;
  /** Its exit status; null after a signal. */
  readonly exited: Promise<number | null>;
  stdout = '';
  stderr = '';
  readonly #child;

  constructor(env: Record<string, string>) {
    const child = spawn(process.execPath, [CLI_PATH, 'serve'], {
      env: { PATH: process.env.PATH, HOST: '127.0.0.1', PORT: '0', ...env },
    });
    const killOnExit = () => child.kill('SIGKILL');
    process.setMaxListeners(0).once('exit', killOnExit);
    this.#child = child;
    this.exited = once(child, 'close').then(([status]) => {
      process.off('exit', killOnExit);
      return status;
    });
    child.stderr.on('data', (data) => {
      this.stderr += data;
    });
    const lines = createInterface(child.stdout).on('line', (line) => {
      this.stdout += `${line}\n`;
    });
    this.listening = Promise.race([
      once(lines, 'line').then(([line]) => /http\S+/.exec(line)?.[0]),
      this.exited.then(() => undefined),
    ]);
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  async url(): Promise<string> {
    const url = await this.listening;
    if (!url) throw new Error(`graft serve did not start: ${this.stderr}`);
    return url;
  }

  kill(signal: NodeJS.Signals): Promise<number | null> {
    this.#child.kill(signal);
    return this.exited;
  }
}

/** The sum of the series whose name and labels match. */
export async function metric(url: string, series: RegExp): Promise<number> {
  const response = await fetch(`${url}/metrics`);
  // An error page has no series, which would read as zero.
  if (!response.ok) throw new Error(`/metrics answered ${response.status}.`);
  const lines = (await response.text()).split('\n');
  const values = lines.filter((line) => series.test(line) && !line.startsWith('#'));
  return values.reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
}

export async function until(
  what: string,
  condition: () => unknown,
  { seconds = 120, everyMs = 25 } = {},
): Promise<void> {
  const deadline = Date.now() + seconds * 1000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Waited ${seconds} s in vain until ${what}.`);
    await sleep(everyMs);
  }
}

/** Until no process that shares this one's queue has a request waiting or running. */
export function untilDrained(url: string, seconds?: number): Promise<void> {
  const isEmpty = async () => (await metric(url, /^graft_queue_depth\{lane="(quick|slow)/)) === 0;
  return until('the queue is empty', isEmpty, { seconds, everyMs: 250 });
}
