import { adopt, isBlocked, noWorkshop } from '../adopt/adopt.ts';
import { adviceFrom, conclusionsOf } from '../adopt/advice.ts';
import { drawLessons } from '../adopt/lessons.ts';
import { inLandingOrder } from '../adopt/order/order.ts';
import { findStacks } from '../adopt/order/stacks.ts';
import type { Contribution, Part, Workshop } from '../adopt/types.ts';
import { findingsOf, hasCommit } from '../adopt/wording.ts';
import type { Project } from '../adopt/workshop/guard.ts';
import type { Agent } from '../agent/types.ts';
import { uniqueBy } from '../core/collections.ts';
import { GraftError } from '../core/errors.ts';
import { shortSha } from '../core/text.ts';
import type { Identity } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';
import { defaultBranch, resolveCommit, tryResolveCommit } from '../git/revisions.ts';
import { configuredIdentity, setBranch } from '../git/write.ts';
import { reviewChange } from '../review/review.ts';
import type { Tier } from '../review/types.ts';
import type { Cli } from './action.ts';
import { formatAdoption } from './adopt-text.ts';
import { cliAgent } from './agent.ts';
import { EXIT, type Outcome } from './output.ts';
import { cliWorkspaces, type SandboxOptions } from './workspaces.ts';

export interface AdoptOptions extends SandboxOptions {
  base?: string;
  head?: string[];
  branch?: string;
  tier?: Tier;
  path?: string[];
  commit?: string[];
  stackedOn?: string[];
  description?: string;
  waive?: string[];
  test?: boolean;
  dryRun?: boolean;
}

interface Session {
  cli: Cli;
  options: AdoptOptions;
  project: Project;
  agent: Agent | undefined;
}

export async function runAdopt(cli: Cli, options: AdoptOptions): Promise<Outcome> {
  const { dryRun = false } = options;
  const repo = await cli.repo();
  const base = await resolveCommit(repo, options.base ?? (await defaultBranch(repo)));
  const lead = await requireLead(repo);
  const firstHead = await resolveCommit(repo, options.head?.[0] ?? 'HEAD');
  const branch = options.branch ?? `graft/adopt-${shortSha(firstHead)}`;
  await assertMayMove(repo, branch);
  const config = await cli.config(base);
  const wantsModel = !dryRun && (options.tier ?? 'full') === 'full';
  const agent = wantsModel ? await cliAgent(config, { repo, revision: base }) : undefined;
  const session = { cli, options, project: { repo, base, config }, agent };

  const { contributions, reviewFailures } = await readContributions(session);
  const workshop = await chooseWorkshop(session, contributions);
  const request = { ...session.project, contributions, workshop, lead, committer: lead };
  const adoption = await adopt({ ...request, progress: cli.progress });
  const { parts, commit } = adoption;
  const isEmpty = commit === base;
  if (!isEmpty && !dryRun) await setBranch(repo, branch, commit);

  const lessons = await drawLessons(repo, adoption, config.adopt.guide);
  const untested = (part: Part): boolean => hasCommit(part) && part.tests.status === 'not-run';
  const incomplete =
    reviewFailures.length > 0 ||
    parts.some((part) => part.modelFailed || (options.test && !dryRun && untested(part)));
  const verdict = isBlocked(adoption) ? EXIT.blocked : EXIT.ok;
  return {
    json: {
      ...(isEmpty ? { branch: null, commit: null } : { branch, commit }),
      ...{ base, dryRun, findings: parts.flatMap(findingsOf), reviewFailures },
      ...{ contributions: parts, lessons: lessons ?? null },
    },
    text: formatAdoption(adoption, { branch, dryRun, lessons, reviewFailures }),
    exitCode: incomplete ? EXIT.incomplete : verdict,
  };
}

async function requireLead(repo: Repository): Promise<Identity> {
  const lead = await configuredIdentity(repo);
  if (lead) return lead;
  throw new GraftError(
    'no-identity',
    'Git has no configured user to credit as the lead.',
    'Set one with `git config user.name NAME` and `git config user.email ADDRESS`.',
  );
}

/** A branch is Graft's to move if nobody else has: `sync` and `implement` add to people's branches. */
async function assertMayMove(repo: Repository, branch: string): Promise<void> {
  const ref = `refs/heads/${branch}`;
  const tip = await tryResolveCommit(repo, ref);
  if (!tip) return;
  const reflog = await repo.tryText(['log', '--walk-reflogs', '--format=%H %gs', ref, '--']);
  const moves = (reflog ?? '').split('\n');
  if (moves[0] === `${tip} graft` && moves.every((move) => /^\w+ graft$/.test(move))) return;
  throw new GraftError(
    'branch-exists',
    `The branch ${branch} exists, and holds work that Graft did not put there.`,
    'Choose another name, or delete the branch first.',
  );
}

async function readContributions({
  cli,
  options,
  project,
  agent,
}: Session): Promise<{ contributions: Contribution[]; reviewFailures: string[] }> {
  const { repo, base } = project;
  const {
    head: names = ['HEAD'],
    description = '',
    path: paths = [],
    waive: waived = [],
  } = options;
  const resolveAll = (revisions: string[] = []): Promise<string[]> =>
    Promise.all(revisions.map((revision) => resolveCommit(repo, revision)));
  const heads = await resolveAll(names);
  const given = heads.map((head, index) => ({ name: names[index] ?? head, title: '', head }));
  const candidates = uniqueBy(given, ({ head }) => head);
  const commits = await resolveAll(options.commit);
  if (commits.length > 0 && candidates.length > 1) {
    throw new GraftError('usage', '--commit narrows a single --head.', 'Adopt that one by itself.');
  }
  const below = await resolveAll(options.stackedOn);
  const stacks = await findStacks(repo, base, candidates);

  const contributions: Contribution[] = [];
  const reviewFailures: string[] = [];
  for (const candidate of await inLandingOrder(repo, base, candidates)) {
    const { name, head } = candidate;
    const review = await reviewChange({
      ...project,
      head,
      agent,
      description,
      progress: cli.progress,
    });
    if (review.model.status === 'failed') reviewFailures.push(`${name}: ${review.model.reason}`);
    contributions.push({
      ...{ name, head, description, paths, commits, waived, readdresses: [] },
      stackedOn: [...below, ...(stacks.get(candidate) ?? []).map((lower) => lower.head)],
      ...adviceFrom(conclusionsOf(review), options.tier),
    });
  }
  return { contributions, reviewFailures };
}

async function chooseWorkshop(
  { cli, options, project, agent }: Session,
  contributions: readonly Contribution[],
): Promise<Workshop> {
  if (options.dryRun) return noWorkshop('This is a dry run.');
  const adapts = agent !== undefined && contributions.some(({ tier }) => tier === 'full');
  const tests = options.test ?? (adapts || contributions.length > 1);
  const untested = noWorkshop('Add --test to run them.');
  const { openWorkshop } = await import('../adopt/workshop/open.ts');
  const workspaces = await cliWorkspaces(project.config, options);
  const workshop = await openWorkshop(project, { agent, workspaces, progress: cli.progress });
  return tests ? workshop : { ...workshop, test: untested.test };
}
