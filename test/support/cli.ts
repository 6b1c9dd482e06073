import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const CLI_PATH = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface CliRun {
  status: number;
  stdout: string;
  stderr: string;
  /** Standard output parsed as one JSON document. */
  json: () => ReturnType<typeof JSON.parse>;
}

/** Runs the built CLI. Asynchronous, so that servers in the test's own process can answer it. */
export function graft(
  args: string[],
  options: { cwd?: string; env?: Record<string, string>; input?: string | Buffer } = {},
): Promise<CliRun> {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [CLI_PATH, ...args],
      {
        cwd: options.cwd,
        env: { ...process.env, NO_COLOR: '1', ...options.env },
        maxBuffer: 2 ** 28,
      },
      (_error, stdout, stderr) =>
        resolve({ status: child.exitCode ?? -1, stdout, stderr, json: () => JSON.parse(stdout) }),
    );
    child.stdin?.end(options.input);
  });
}
