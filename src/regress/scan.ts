import type { RegressSettings } from '../config/regress-defaults.ts';
import { uniqueBy } from '../core/collections.ts';
import type { Gap } from '../core/finding.ts';
import type { Progress } from '../core/log.ts';
import { listRenames } from '../git/diff.ts';
import { listFiles, readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { isShallow } from '../git/revisions.ts';
import { checkRegressions } from './check.ts';
import { Gaps } from './gaps.ts';
import { readLanded, refOf } from './history.ts';
import { Bag, keyOf, linesOf } from './lines.ts';
import { isAlarm } from './summary.ts';
import type { CommitRef, RegressionFinding } from './types.ts';

export interface LandedFinding extends RegressionFinding {
  /** Whether the work is back at the head that was scanned. */
  repaired: boolean;
  /** The file's name there. */
  presentPath: string;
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
  const history = await readLanded(repo, head, options.commits + settings.lookbackCommits);
  const commits = history.slice(0, options.commits);
  const gaps = new Gaps();
  if (commits.at(-1)?.parents.length === 0 && (await isShallow(repo))) gaps.add('.', 'shallow');
  const scan: Scan = {
    scanned: 0,
    reverts: [],
    unchecked: gaps.list(),
    incomplete: gaps.incomplete,
  };
  // Oldest first, so that a commit which undoes a silent revert is known for its repair.
  const culprits = new Set<string>();
  for (const commit of commits.toReversed()) {
    signal?.throwIfAborted();
    const [base] = commit.parents;
    if (base === undefined) continue;
    const latest = history
      .slice(commit.depth + 1, commit.depth + 1 + settings.lookbackCommits)
      .map((earlier, depth) => ({ ...earlier, depth }));
    const result = await checkRegressions(repo, { base, head: commit.sha, settings, latest });
    const findings: LandedFinding[] = [];
    for (const finding of result.findings.filter(isAlarm)) {
      if (finding.undoes.some((sha) => culprits.has(sha + finding.path))) continue;
      culprits.add(commit.sha + finding.path);
      const [then, { path: presentPath, oid: now }] = await Promise.all([
        blobAt(repo, commit.sha, finding.path),
        followMove(repo, finding.path, commit.sha, head),
      ]);
      findings.push({
        ...finding,
        presentPath,
        repaired: await isRepaired(repo, finding, then, now),
      });
    }
    if (findings.length > 0) scan.reverts.unshift({ commit: refOf(commit), findings });
    scan.unchecked.push(...result.unchecked);
    scan.incomplete ||= result.incomplete;
    if (++scan.scanned % PROGRESS_EVERY === 0) {
      progress?.(`Checked ${scan.scanned} of ${commits.length} commits`);
    }
  }
  return { ...scan, unchecked: uniqueBy(scan.unchecked, ({ path, reason }) => path + reason) };
}

async function blobAt(repo: Repository, commit: string, path: string): Promise<string | undefined> {
  return (await listFiles(repo, commit, [path]))[0]?.oid;
}

async function followMove(
  repo: Repository,
  path: string,
  from: string,
  to: string,
): Promise<{ path: string; oid: string | undefined }> {
  const oid = await blobAt(repo, to, path);
  if (oid) return { path, oid };
  const move = (await listRenames(repo, from, to)).find(({ oldPath }) => oldPath === path);
  return { path: move?.path ?? path, oid: move?.newOid };
}

/** Most lost lines are back, or most revived ones are gone again, since the commit that undid them. */
async function isRepaired(
  repo: Repository,
  { lost, revived, rule }: RegressionFinding,
  then: string | undefined,
  now: string | undefined,
): Promise<boolean> {
  if (then === now) return false;
  const blobs = await readBlobs(repo, [then ?? '-', now ?? '-']);
  if (rule === 'submodule-rolled-back' || lost.length + revived.length === 0) return true;
  const [before = new Bag(), after = new Bag()] = blobs.map(
    (blob) => new Bag(linesOf(blob).map(keyOf)),
  );
  const growth = (text: string): number => after.count(keyOf(text)) - before.count(keyOf(text));
  const most = (lines: string[], sign: number): boolean =>
    lines.filter((text) => Math.sign(growth(text)) === sign).length > lines.length / 2;
  return most(lost, 1) || most(revived, -1);
}
