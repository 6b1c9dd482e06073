import { classifyCommits } from '../git/own-commits.ts';
import type { Repository } from '../git/repository.ts';
import { isBot, parseNoreply } from './identity.ts';
import { distinctPeople, writersOf } from './people.ts';
import { coAuthorTrailer } from './trailers.ts';

/**
 * The trailers that keep everyone's credit through a squash, for a change that holds the work of
 * several people. Someone who only committed another's work counts as a second person, and so
 * does the `opener` of the pull request, where an address shows that another account wrote it.
 */
export async function trailersToPaste(
  repo: Repository,
  range: { base: string; head: string },
  opener?: string,
): Promise<string[]> {
  const { own } = await classifyCommits(repo, range);
  const writers = writersOf(own).filter((writer) => !isBot(writer));
  // GitHub is the committer of whatever is done in the browser.
  const carriers = own
    .map((commit) => commit.committer)
    .filter((committer) => committer.email !== 'noreply@github.com' && !isBot(committer));
  const involved = await distinctPeople(repo, range.base, [...writers, ...carriers]);
  const byAnother = writers.some(({ email }) => {
    const login = parseNoreply(email)?.login;
    return opener && login && login.toLowerCase() !== opener.toLowerCase();
  });
  if (involved.length < 2 && !byAnother) return [];
  return involved
    .filter(({ aliases }) => aliases.some((alias) => writers.includes(alias)))
    .map(coAuthorTrailer);
}
