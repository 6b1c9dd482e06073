import { uniqueBy } from '../../core/collections.ts';
import { globMatcher } from '../../core/globs.ts';
import { count, listSome, shortSha } from '../../core/text.ts';
import { findLostCredit } from '../../credit/lost.ts';
import { OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import type { Pull } from '../../forge/types.ts';
import { type Commit, listCommits, pullNumberOf } from '../../git/commits.ts';
import { classifyCommits } from '../../git/own-commits.ts';
import { tryResolveCommit } from '../../git/revisions.ts';
import type { Snapshot } from '../snapshot.ts';
import {
  type Audit,
  type AuditContext,
  type AuditOutcome,
  daysBetween,
  type Observation,
  observe,
} from '../types.ts';

interface Branch {
  name: string;
  sha: string;
  date: string;
}

/** Branches that are meant to live beside the default one, and those that bots tend. */
const LONG_LIVED =
  /^(HEAD|main|master|trunk|dev|develop|next|canary|beta|stable|prod|production|gh-pages)$|^(releases?|stable|support|maintenance|dependabot|renovate|gh-readonly-queue|changeset-release)[/_-]|^v?\d+(\.(\d+|x))*(-\w+)?$/;
const MOST = { branches: 25, pulls: 300, merged: 30 };

export const audit: Audit = async (context) => {
  const { snapshot, github, config } = context;
  await github?.clone?.fetchBranches();
  const branches = await unmergedBranches(snapshot);
  const pulls = await github?.forge.pulls.list({ state: 'all', limit: MOST.pulls });
  const staging = branches.find(({ name }) => name === config.sync.staging);
  const outcomes = [
    await strandedWork(
      context,
      branches.filter((branch) => branch !== staging),
      pulls,
    ),
    await lostCredit(context, pulls),
  ];
  return {
    findings: [
      ...(await divergedStaging(snapshot, staging)),
      ...outcomes.flatMap(({ findings }) => findings),
    ],
    unchecked: outcomes.flatMap(({ unchecked }) => unchecked),
  };
};

/** Newest first. Of a local branch and its copy on origin, the later one counts. */
async function unmergedBranches({ repo, head }: Snapshot): Promise<Branch[]> {
  const output = await repo.text([
    ...['for-each-ref', `--no-merged=${head}`, '--sort=-committerdate'],
    ...[
      '--format=%(objectname) %(committerdate:iso-strict) %(refname)',
      'refs/heads/',
      'refs/remotes/origin/',
    ],
  ]);
  const rows = output.matchAll(/^(\w+) (\S+) refs\/(?:heads|remotes\/origin)\/(.+)$/gm);
  const branches = [...rows].map(([, sha = '', date = '', name = '']) => ({ sha, date, name }));
  return uniqueBy(branches, ({ name }) => name);
}

/** The commits whose work the default branch lacks, however it may have been merged. */
async function missingWork({ repo, head }: Snapshot, { sha }: Branch): Promise<Commit[]> {
  if ((await repo.tryText(['merge-base', head, sha])) === undefined) return [];
  return (await classifyCommits(repo, { base: head, head: sha })).own;
}

async function strandedWork(
  { snapshot, config, now, github, signal }: AuditContext,
  branches: readonly Branch[],
  pulls: readonly Pull[] | undefined,
): Promise<AuditOutcome> {
  const { staleDays, ignore } = config.audit.branches;
  const isIgnored = globMatcher(ignore);
  const isProposed = (branch: Branch, known: readonly Pull[] = []): boolean =>
    known.some(
      ({ head, state, fromFork }) =>
        head.sha === branch.sha || (head.ref === branch.name && !fromFork && state === 'open'),
    );
  const resting = branches.filter(
    (branch) =>
      daysBetween(branch.date, now) >= staleDays &&
      !LONG_LIVED.test(branch.name) &&
      !branch.name.startsWith(OWN_BRANCH_PREFIX) &&
      !isIgnored(branch.name) &&
      !isProposed(branch, pulls),
  );
  const outcome: AuditOutcome = { findings: [], unchecked: [] };
  for (const branch of resting.slice(0, MOST.branches)) {
    signal?.throwIfAborted();
    const work = await missingWork(snapshot, branch);
    if (work.length === 0) continue;
    if (isProposed(branch, await github?.forge.pulls.list({ state: 'all', head: branch.name })))
      continue;
    outcome.findings.push(
      observe(branch.name, {
        rule: 'stranded-branch',
        severity: github ? 'should' : 'consider',
        message: `The branch \`${branch.name}\` has ${count(work.length, 'unmerged commit')}${github ? ' and no pull request' : ''}, and has rested for ${count(daysBetween(branch.date, now), 'day')}. Its last is "${work.at(-1)?.subject}".`,
        fix: 'Open a pull request, or delete the branch.',
        commit: branch.sha,
      }),
    );
  }
  if (resting.length > MOST.branches) {
    const reason = `Of ${resting.length} resting branches, the newest ${MOST.branches} were examined.`;
    outcome.unchecked.push({ path: '.', reason });
  }
  if (!github && outcome.findings.length > 0) {
    outcome.unchecked.push({
      path: '.',
      reason: 'Without GitHub, it is not known which branches have a pull request.',
    });
  }
  return outcome;
}

async function divergedStaging(
  snapshot: Snapshot,
  staging: Branch | undefined,
): Promise<Observation[]> {
  if (!staging) return [];
  const range = `${staging.sha}..${snapshot.head}`;
  const behind = Number(await snapshot.repo.text(['rev-list', '--count', '--no-merges', range]));
  const ahead = behind > 0 ? (await missingWork(snapshot, staging)).length : 0;
  if (ahead === 0) return [];
  return [
    observe(staging.name, {
      rule: 'staging-diverged',
      severity: 'should',
      message: `\`${staging.name}\` has diverged: it lacks ${count(behind, 'commit')} of the default branch, and has ${ahead} of its own.`,
      fix: 'Run `graft sync`.',
      commit: staging.sha,
    }),
  ];
}

async function lostCredit(
  context: AuditContext,
  pulls: readonly Pull[] | undefined,
): Promise<AuditOutcome> {
  const { repo } = context.snapshot;
  const merged = (await mergedPulls(context, pulls)).slice(0, MOST.merged);
  await context.github?.clone?.fetchPulls(merged.map(({ number }) => number));
  const findings: Observation[] = [];
  let unseen = 0;
  for (const { number, ...revisions } of merged) {
    const [head, landed] = await Promise.all(
      [revisions.head, revisions.landed].map((name) => tryResolveCommit(repo, name)),
    );
    if (!head || !landed) {
      unseen++;
      continue;
    }
    const names = (await findLostCredit(repo, { head, landed })).map(({ name }) => name);
    if (names.length === 0) continue;
    findings.push(
      observe(landed, {
        rule: 'lost-credit',
        severity: 'should',
        message: `${listSome(names, 5)} wrote part of #${number}, and ${shortSha(landed)}, which landed it, gives no credit.`,
        fix: 'Name them in a `Co-authored-by` trailer of a follow-up commit, then dismiss this.',
        commit: landed,
      }),
    );
  }
  const reason = `Credit was not checked for ${count(unseen, 'merged pull request')} whose commits are not in this clone.`;
  return { findings, unchecked: unseen > 0 ? [{ path: '.', reason, rule: 'lost-credit' }] : [] };
}

/** Without GitHub, a squash names its pull request, whose ref a mirror has. */
async function mergedPulls(
  { snapshot }: AuditContext,
  pulls: readonly Pull[] | undefined,
): Promise<Array<{ number: number; head: string; landed: string }>> {
  if (pulls) {
    return pulls.flatMap(({ number, merged, head, mergeCommit }) =>
      merged && mergeCommit ? [{ number, head: head.sha, landed: mergeCommit }] : [],
    );
  }
  const selection = [
    '--first-parent',
    '--no-merges',
    `--max-count=${MOST.merged}`,
    snapshot.head,
    '--',
  ];
  return (await listCommits(snapshot.repo, selection)).flatMap((commit) => {
    const number = pullNumberOf(commit);
    return number ? [{ number, head: `refs/pull/${number}/head`, landed: commit.sha }] : [];
  });
}
