import { z } from 'zod';
import { unique } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import { truncate } from '../../core/text.ts';
import { accountIdentity, findReaddresses } from '../../credit/accounts.ts';
import type { JobContext } from '../../engine/context.ts';
import { OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import type { Pull } from '../../forge/types.ts';
import { readWaivers } from '../../forge/waivers.ts';
import { listCommits } from '../../git/commits.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { descriptionOf } from '../../regress/pull.ts';
import { reviewChange } from '../../review/review.ts';
import { readReviewState } from '../../review/state.ts';
import { adviceFrom, conclusionsOf } from '../advice.ts';
import { inLandingOrder } from '../order/order.ts';
import { type Candidate, findStacks } from '../order/stacks.ts';
import { fetchCandidates, targetOf } from '../order/survey.ts';
import { type Contribution, contributionSchema, sha } from '../types.ts';
import { type Choices, choicesSchema } from './arguments.ts';

const identitySchema = z.object({ name: z.string(), email: z.string() });

/** Everything that decides an adoption, so that any job builds the same commits from it. */
export const briefSchema = z.object({
  branch: z.string(),
  baseRef: z.string(),
  base: sha,
  lead: identitySchema,
  committer: identitySchema,
  choices: choicesSchema,
  contributions: z.array(contributionSchema.extend({ pull: z.number(), opener: z.string() })),
});
export type Brief = z.infer<typeof briefSchema>;

export const ADOPTION_BRANCH_PREFIX = `${OWN_BRANCH_PREFIX}adopt-`;
const DESCRIPTION_CHARACTERS = 6000;

export async function writeBrief(
  context: JobContext,
  asked: Pull,
  choices: Choices,
): Promise<Brief> {
  const { forge, clone, repository, request } = context;
  const others = unique(choices.others).filter((number) => number !== asked.number);
  const pulls = [asked, ...(await Promise.all(others.map((number) => forge.pulls.get(number))))];
  const open = await forge.pulls.list({ state: 'open' });
  const aimOf = (pull: Pull): string => targetOf(pull, pulls, repository.defaultBranch);
  const target = aimOf(asked);
  for (const pull of pulls) assertAdoptable(pull, aimOf(pull), target);
  const tip = await clone.tryFetchBranch(target);
  const base = tip ?? context.defaultHead;

  const numbers = pulls.map(({ number }) => number).sort((a, b) => a - b);
  const around = open.filter(({ number }) => !numbers.includes(number));
  const candidates = await fetchCandidates(clone, [...pulls, ...around]);
  const stacks = await findStacks(clone.repo, base, candidates);
  const chosen = candidates.filter(({ pull = 0 }) => numbers.includes(pull));
  const contributions: Brief['contributions'] = [];
  for (const candidate of await inLandingOrder(clone.repo, base, chosen)) {
    const pull = pulls.find(({ number }) => number === candidate.pull) ?? asked;
    const narrowing = pull === asked ? choices : { paths: [], commits: [] };
    contributions.push({
      ...(await describePull(context, pull, { base, candidate, tier: choices.tier })),
      pull: pull.number,
      opener: pull.author.login,
      stackedOn: (stacks.get(candidate) ?? []).map(({ head }) => head),
      paths: narrowing.paths,
      commits: await Promise.all(narrowing.commits.map((name) => resolveCommit(clone.repo, name))),
    });
  }
  const lead = (await context.config()).adopt.lead || request.askedBy?.login || forge.login;
  return {
    branch: ADOPTION_BRANCH_PREFIX + numbers.join('-'),
    baseRef: tip ? target : repository.defaultBranch,
    base,
    lead: await accountIdentity(forge, lead),
    committer: await forge.users.botIdentity(),
    choices,
    contributions,
  };
}

/** For a job whose clone did not write the brief. */
export async function fetchBriefed({ clone }: JobContext, brief: Brief): Promise<void> {
  await clone.fetchPulls(brief.contributions.map(({ pull }) => pull));
  const heads = brief.contributions.flatMap(({ head, stackedOn }) => [head, ...stackedOn]);
  for (const commit of [brief.base, ...heads]) await clone.fetchCommit(commit);
}

function assertAdoptable(pull: Pull, target: string, wanted: string): void {
  const refusal = (why: string, remedy: string): GraftError =>
    new GraftError('not-adoptable', `#${pull.number} ${why}.`, remedy);
  if (pull.merged) throw refusal('has been merged', 'There is nothing left of it to adopt.');
  if (!pull.fromFork && pull.head.ref.startsWith(OWN_BRANCH_PREFIX)) {
    throw refusal("is one of Graft's own pull requests", 'Merge it, or ask on the original.');
  }
  if (target !== wanted) {
    throw refusal(`aims at ${target}, not at ${wanted}`, 'Adopt it by itself.');
  }
}

async function describePull(
  context: JobContext,
  pull: Pull,
  { base, candidate, tier }: { base: string; candidate: Candidate; tier: Choices['tier'] },
): Promise<Omit<Contribution, 'stackedOn' | 'paths' | 'commits'>> {
  const { name, title, head } = candidate;
  const { forge, posts, clone } = context;
  const description = truncate(descriptionOf(pull), DESCRIPTION_CHARACTERS);
  const state = await readReviewState(posts, pull.number);
  const config = await context.config(base);
  const conclusions =
    state?.head === head
      ? state
      : conclusionsOf(await reviewChange({ repo: clone.repo, base, head, config, description }));
  const commits = await listCommits(clone.repo, ['--no-merges', head, `^${base}`, '--']);
  return {
    name,
    title,
    head,
    description,
    ...adviceFrom(conclusions, tier),
    waived: (await readWaivers(posts, pull.number)).map(({ id }) => id),
    readdresses: await findReaddresses(forge, pull, commits),
  };
}
