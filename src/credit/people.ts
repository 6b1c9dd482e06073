import { groupBy } from '../core/collections.ts';
import type { Commit, Identity } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';
import { addressKey, cleanIdentity, parseNoreply } from './identity.ts';
import { applyMailmap } from './mailmap.ts';
import { splitMessage } from './trailers.ts';

/** Everyone that the commits name as a writer, with repeats: authors first, then co-authors. */
export function writersOf(commits: readonly Commit[]): Identity[] {
  return [
    ...commits.map((commit) => cleanIdentity(commit.author)),
    ...commits.flatMap((commit) => splitMessage(commit.message).coAuthors),
  ];
}

export interface Person extends Identity {
  /** Every identity in the given list that is this person. */
  aliases: Identity[];
}

/** Each person once, in order of first appearance, as the `.mailmap` at `base` knows them. */
export async function distinctPeople(
  repo: Repository,
  base: string,
  identities: readonly Identity[],
): Promise<Person[]> {
  const mapped = await applyMailmap(repo, base, identities);
  const pairs = identities.map((used, index) => ({ used, proper: mapped[index] ?? used }));
  const people: Person[] = [];
  for (const group of groupBy(pairs, ({ proper }) => addressKey(proper)).values()) {
    const aliases = group.map(({ used }) => used);
    const chosen = group.find(({ proper }) => parseNoreply(proper.email)?.hasId) ?? group[0];
    if (!chosen) continue;
    const { name, email } = chosen.proper;
    // A mailmap may hold an address that its owner never put in a commit; it stays out of trailers.
    const isTheirs =
      aliases.some((alias) => alias.email.toLowerCase() === email.toLowerCase()) ||
      (await hasCommittedWith(repo, base, email));
    people.push({ name, email: isTheirs ? email : cleanIdentity(chosen.used).email, aliases });
  }
  return people;
}

async function hasCommittedWith(repo: Repository, base: string, email: string): Promise<boolean> {
  const search = [
    '--max-count=1',
    '--fixed-strings',
    '--regexp-ignore-case',
    `--author=<${email}>`,
  ];
  return (await repo.text(['rev-list', ...search, base, '--'])) !== '';
}
