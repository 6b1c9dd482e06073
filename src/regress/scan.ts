import type { RegressSettings } from '../config/regress-defaults.ts';
import { uniqueBy } from '../core/collections.ts';
import type { Gap } from '../core/finding.ts';
import type { Progress } from '../core/log.ts';
import { decodeText, splitLines } from '../core/text.ts';
import { listCommits } from '../git/commits.ts';
import { listFiles, readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { isShallow } from '../git/revisions.ts';
import { checkRegressions } from './check.ts';
import { Gaps } from './gaps.ts';
import { refOf } from './history.ts';
import { Bag, keyOf } from './lines.ts';
import { isAlarm } from './summary.ts';
import type { CommitRef, RegressionFinding } from './types.ts';

export interface LandedFinding extends RegressionFinding {
  /** Whether the work is back at the head that was scanned. */
  repaired: boolean;
}

export interface LandedRevert {
  commit: CommitRef;
  findings: LandedFinding[];
}

export interface Scan {
  scanned: number;
  /** Newest first. */
  reverts: LandedRevert[];
  unchecked: Gap[];
  incomplete: boolean;
}

export interface ScanOptions {
  head: string;
  commits: number;
  settings: RegressSettings;
  signal?: AbortSignal;
  progress?: Progress;
}

const PROGRESS_EVERY = 50;

/** Checks each of a branch's latest commits against its first parent, as if it were proposed. */
export async function scanHistory(repo: Repository, options: ScanOptions): Promise<Scan> {
  const { head, settings, signal, progress } = options;
  const selection = ['--first-parent', `--max-count=${options.commits}`, head, '--'];
  const commits = await listCommits(repo, selection);
  const gaps = new Gaps();
  if (commits.at(-1)?.parents.length === 0 && (await isShallow(repo))) gaps.add('.', 'shallow');
  const scan: Scan = {
    scanned: 0,
    reverts: [],
    unchecked: gaps.list(),
    incomplete: gaps.incomplete,
  };
  for (const commit of commits) {
    signal?.throwIfAborted();
    const [base] = commit.parents;
    if (base === undefined) continue;
    const result = await checkRegressions(repo, { base, head: commit.sha, settings });
    const findings: LandedFinding[] = [];
    for (const finding of result.findings.filter(isAlarm)) {
      findings.push({ ...finding, repaired: await isRepaired(repo, finding, commit.sha, head) });
    }
    if (findings.length > 0) scan.reverts.push({ commit: refOf(commit), findings });
    scan.unchecked.push(...result.unchecked);
    scan.incomplete ||= result.incomplete;
    if (++scan.scanned % PROGRESS_EVERY === 0) {
      progress?.(`Checked ${scan.scanned} of ${commits.length} commits`);
    }
  }
  return { ...scan, unchecked: uniqueBy(scan.unchecked, ({ path, reason }) => path + reason) };
}

/** Most lost lines are back, or most revived ones are gone again, since the commit that undid them. */
async function isRepaired(
  repo: Repository,
  { path, lost, revived, rule }: RegressionFinding,
  commit: string,
  head: string,
): Promise<boolean> {
  const entries = await Promise.all([commit, head].map((sha) => listFiles(repo, sha, [path])));
  const [then, now] = entries.map((found) => found[0]?.oid);
  if (then === now) return false;
  const blobs = await readBlobs(repo, [then ?? '-', now ?? '-']);
  if (rule === 'submodule-rolled-back' || lost.length + revived.length === 0) return true;
  const [before = new Bag(), after = new Bag()] = blobs.map(
    (blob) => new Bag(splitLines(blob ? decodeText(blob) : '').map(keyOf)),
  );
  const growth = (text: string): number => after.count(keyOf(text)) - before.count(keyOf(text));
  const most = (lines: string[], sign: number): boolean =>
    lines.filter((text) => Math.sign(growth(text)) === sign).length > lines.length / 2;
  return most(lost, 1) || most(revived, -1);
}
