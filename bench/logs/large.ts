import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const BYTES = 200 * 2 ** 20;
const CAUSE = "src/cart.ts(41,7): error TS2322: Type 'string' is not assignable to type 'number'.";
const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';

const stamped = (text: string): string => `2026-01-01T00:00:00.0000000Z ${text}\n`;
const FILLERS: Record<string, (n: number) => string> = {
  'passing tests': (n) => stamped(`\u001b[32m✓\u001b[0m test/case-${n}.test.ts (${n % 97} ms)`),
  'an error on every line': (n) => stamped(`worker ${n}: request failed with an error, retrying`),
  'no line ends': (n) => `chunk ${n} `,
};

/** Runs the built CLI on 200 MB logs whose cause lies in the middle. */
export function measureLargeLogs(): void {
  const folder = mkdtempSync(join(tmpdir(), 'graft-bench-'));
  try {
    for (const [name, filler] of Object.entries(FILLERS)) {
      const path = join(folder, 'large.log');
      writeLog(path, filler);
      const start = performance.now();
      const args = ['--import', REPORT_USAGE, CLI, 'diagnose', path, '--json'];
      const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
      const seconds = ((performance.now() - start) / 1000).toFixed(1);
      const found = JSON.parse(stdout).excerpt.includes(CAUSE) ? 'found' : 'MISSED';
      const { userCPUTime, systemCPUTime, maxRSS }: NodeJS.ResourceUsage = JSON.parse(stderr);
      const cpu = ((userCPUTime + systemCPUTime) / 1e6).toFixed(1);
      const memory = Math.round(maxRSS / 1024);
      console.log(`${name}: ${seconds} s (${cpu} s of CPU), ${memory} MB, cause ${found}`);
      rmSync(path);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function writeLog(path: string, filler: (n: number) => string): void {
  let line = 0;
  for (const ending of [CAUSE, '##[error]Process completed with exit code 2.']) {
    for (let written = 0; written < BYTES / 2; ) {
      const text = Array.from({ length: 10_000 }, () => filler(line++)).join('');
      appendFileSync(path, text);
      written += Buffer.byteLength(text);
    }
    appendFileSync(path, `\n${stamped(ending)}`);
  }
}
