import { adoptedMarker } from '../forge/adopted.ts';
import type { Forge, PastPull } from '../forge/forge.ts';
import type { OwnPosts } from '../forge/own-posts.ts';
import type { Pull } from '../forge/types.ts';
import { readCommit } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';
import { summaryMarker } from './state.ts';
import type { ContributorRecord, Round } from './types.ts';

const PULLS_REMEMBERED = 12;

/** The author's record, from the summaries that Graft left on their earlier pull requests. */
export async function recordFromGitHub(
  forge: Forge,
  posts: OwnPosts,
  pull: Pull,
): Promise<ContributorRecord> {
  const past = await forge.pulls.recordOf(pull.author.login, PULLS_REMEMBERED);
  const others = past
    .filter(({ number }) => number !== pull.number)
    .map((other) => summarise(other, posts));
  return {
    returning: others.some(({ landed }) => landed),
    reviewed: others.flatMap(({ rounds, landed }) =>
      rounds.length > 0 ? [{ ...worstOf(rounds), landed }] : [],
    ),
  };
}

function summarise(
  { state, comments }: PastPull,
  posts: OwnPosts,
): { landed: boolean; rounds: Round[] } {
  const bodies = comments
    .filter(({ authorLogin }) => posts.isOwn(authorLogin))
    .map(({ body }) => body);
  return {
    landed: state === 'merged' || bodies.some((body) => adoptedMarker.read(body) !== undefined),
    rounds: bodies.flatMap((body) => summaryMarker.read(body)?.rounds ?? []),
  };
}

/** Nearly every pull request is clean by its last push, so that push says little of its author. */
function worstOf(rounds: readonly Round[]): Round {
  const most = (severity: 'must' | 'should' | 'consider'): number =>
    Math.max(...rounds.map((round) => round[severity]));
  return {
    must: most('must'),
    should: most('should'),
    consider: most('consider'),
    serious: rounds.some(({ serious }) => serious),
  };
}

const COMMITS_SEARCHED = 5000;

/** Git knows only whether the author has been here before. */
export async function recordFromGit(
  repo: Repository,
  base: string,
  head: string,
): Promise<ContributorRecord> {
  const [{ author }, addresses] = await Promise.all([
    readCommit(repo, head),
    repo.text([
      'rev-list',
      '--no-commit-header',
      '--format=%ae',
      `--max-count=${COMMITS_SEARCHED}`,
      base,
      '--',
    ]),
  ]);
  return {
    returning: addresses.toLowerCase().split('\n').includes(author.email.toLowerCase()),
    reviewed: [],
  };
}
