import { type Commit, type Identity, listCommits } from '../git/commits.ts';
import { classifyCommits } from '../git/own-commits.ts';
import type { Repository } from '../git/repository.ts';
import { isBot, parseIdentity } from './identity.ts';
import { distinctPeople, writersOf } from './people.ts';

/**
 * The people who wrote or co-wrote a pull request's commits and get no credit from what landed.
 * `landed` is its merge commit, its squash, or the last of its rebased commits.
 */
export async function findLostCredit(
  repo: Repository,
  { head, landed }: { head: string; landed: string },
): Promise<Identity[]> {
  const history = await listCommits(repo, ['--first-parent', '--max-count=250', landed, '--']);
  const [last, before] = history;
  if (!last || !before || last.parents.length > 1) return [];
  // After a rebase, all but the last commit count as landed before it.
  const { own } = await classifyCommits(repo, { base: before.sha, head });
  const owed = writersOf(own.filter((commit) => !wasRebased(commit, history)));
  const credited = [last.author, ...creditedCoAuthors(last)];
  const people = await distinctPeople(repo, landed, [...owed, ...credited]);
  // A squash names its author by the account's address, which may differ from the commits'.
  const isCredited = (alias: Identity): boolean =>
    credited.includes(alias) || alias.name === last.author.name;
  return people
    .filter((person) => !isBot(person) && !person.aliases.some(isCredited))
    .map(({ name, email }) => ({ name, email }));
}

function wasRebased({ author, message }: Commit, history: readonly Commit[]): boolean {
  return history.some(
    (other) =>
      other.message === message &&
      other.author.email === author.email &&
      other.author.date === author.date,
  );
}

/** GitHub reads only the last paragraph. */
function creditedCoAuthors({ message }: Commit): Identity[] {
  const [, ...paragraphs] = message.split(/\r?\n[ \t]*\r?\n/);
  return (paragraphs.at(-1) ?? '').split('\n').flatMap((line) => {
    const value = /^co-authored-by:(.*)/i.exec(line)?.[1];
    return parseIdentity(value ?? '') ?? [];
  });
}
