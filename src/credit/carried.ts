import { classifyCommits } from '../git/own-commits.ts';
import type { Repository } from '../git/repository.ts';
import { isBot } from './identity.ts';
import { distinctPeople, writersOf } from './people.ts';
import { coAuthorTrailer } from './trailers.ts';

/**
 * The trailers that keep everyone's credit through a squash, for a change that holds the work of
 * several people. Someone who only committed another's work counts as a second person.
 */
export async function trailersToPaste(
  repo: Repository,
  range: { base: string; head: string },
): Promise<string[]> {
  const { own } = await classifyCommits(repo, range);
  const writers = writersOf(own).filter((writer) => !isBot(writer));
  // GitHub is the committer of whatever is done in the browser.
  const carriers = own
    .map((commit) => commit.committer)
    .filter((committer) => committer.email !== 'noreply@github.com' && !isBot(committer));
  const involved = await distinctPeople(repo, range.base, [...writers, ...carriers]);
  if (involved.length < 2) return [];
  return involved
    .filter(({ aliases }) => aliases.some((alias) => writers.includes(alias)))
    .map(coAuthorTrailer);
}
