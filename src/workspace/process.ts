import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { GraftError } from '../core/errors.ts';

export interface Launch {
  argv: readonly string[];
  cwd: string;
  env: Record<string, string>;
}

export interface Limits {
  timeoutSeconds: number;
  maxOutputCharacters: number;
  signal?: AbortSignal | undefined;
}

export interface Exit {
  exitCode: number;
  output: string;
  timedOut: boolean;
}

/** As `timeout` reports it. */
const TIMED_OUT = 124;
/** How long output may still arrive after the command has ended. */
const DRAIN_MS = 2000;
/** Node's pipes are sockets, on which `/dev/stderr` cannot be opened. `cat` puts a real one between. */
const MERGE_STREAMS = 'exec "$@" > >(exec cat) 2>&1';

/** Runs a program in a process group of its own, and kills what is left of the group afterwards. */
export function runProcess({ argv, cwd, env }: Launch, limits: Limits): Promise<Exit> {
  const { signal } = limits;
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const child = spawn('bash', ['--norc', '-c', MERGE_STREAMS, 'graft', ...argv], {
      cwd,
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const output = new BothEnds(limits.maxOutputCharacters);
    const kill = (): void => killGroup(child.pid);
    let timedOut = false;
    let timer = setTimeout(() => {
      timedOut = true;
      kill();
    }, limits.timeoutSeconds * 1000);
    signal?.addEventListener('abort', kill);
    process.once('exit', kill);

    child.stdout.setEncoding('utf8').on('data', (text: string) => output.add(text));
    child.on('error', (cause) => reject(notStarted(cause)));
    child.on('exit', () => {
      clearTimeout(timer);
      timer = setTimeout(() => child.stdout.destroy(), DRAIN_MS);
    });
    child.on('close', (status, killedBy) => {
      clearTimeout(timer);
      kill();
      signal?.removeEventListener('abort', kill);
      process.off('exit', kill);
      if (signal?.aborted) return reject(signal.reason);
      const exitCode = status ?? 128 + constants.signals[killedBy ?? 'SIGKILL'];
      resolve({ exitCode: timedOut ? TIMED_OUT : exitCode, output: output.text(), timedOut });
    });
  });
}

function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // The whole group has ended already.
  }
}

function notStarted(cause: Error): GraftError {
  return new GraftError(
    'no-shell',
    `The command could not be started (${cause.message}).`,
    'Install bash and put it on the PATH.',
    { cause },
  );
}

/** The start and the end of a stream of any length, in bounded memory. */
class BothEnds {
  static readonly #NOTE = '\n[… output cut …]\n';
  readonly #limit: number;
  #head: string | undefined;
  #tail = '';

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(text: string): void {
    this.#tail += text;
    if (this.#tail.length > this.#limit) this.#head ??= this.#tail.slice(0, this.#limit / 3);
    if (this.#tail.length > 2 * this.#limit) this.#tail = this.#tail.slice(-this.#limit);
  }

  text(): string {
    if (this.#head === undefined) return this.#tail;
    const start = this.#head + BothEnds.#NOTE;
    return start + this.#tail.slice(start.length - this.#limit);
  }
}
