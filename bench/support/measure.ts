import { graft } from '../../test/support/cli.ts';

export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))] ?? Number.NaN;
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

const REPORT_PEAK = `process.on('exit', () => console.error('peak-kb', process.resourceUsage().maxRSS))`;

/** Runs the built CLI, and adds its wall time and the peak memory of its Node process. */
export async function measureCli(args: string[], env: Record<string, string> = {}) {
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`;
  const start = performance.now();
  const run = await graft(args, { env: { ...env, NODE_OPTIONS } });
  const seconds = (performance.now() - start) / 1000;
  return { ...run, seconds, megabytes: Number(/peak-kb (\d+)/.exec(run.stderr)?.[1]) / 1024 };
}
