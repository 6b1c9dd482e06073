import { groupBy, unique, uniqueBy } from '../core/collections.ts';
import { hasCode } from '../core/errors.ts';
import type { Forge } from '../forge/forge.ts';
import type { LinkedCommit, Pull } from '../forge/types.ts';
import type { Commit, Identity } from '../git/commits.ts';
import { addressKey, cleanIdentity, parseNoreply } from './identity.ts';
import { writersOf } from './people.ts';

/** An address that credits nobody on GitHub, or someone twice, and the one to use instead. */
export interface Readdress {
  from: string;
  to: string;
}

const MAX_LOOKUPS = 50;

/** An account under its `ID+login` noreply address, which survives a rename and exposes nothing. */
export async function accountIdentity(forge: Forge, login: string): Promise<Identity> {
  const [user, bot] = await Promise.all([forge.users.get(login), forge.users.botIdentity()]);
  const domain = bot.email.slice(bot.email.lastIndexOf('@'));
  return cleanIdentity({
    name: user.name || user.login,
    email: `${user.id}+${user.login}${domain}`,
  });
}

/** Better addresses for those writers of a pull request whom GitHub would not credit. */
export async function findReaddresses(
  forge: Forge,
  pull: Pull,
  commits: readonly Commit[],
): Promise<Readdress[]> {
  const linked = await forge.pulls.commits(pull.number);
  const unlinked = linked.filter(({ author }) => !author).map(({ authorEmail }) => authorEmail);
  const readdresses = oneAddressEach(linked);
  for (const writer of uniqueBy(writersOf(commits), ({ email }) => email).slice(0, MAX_LOOKUPS)) {
    const noreply = parseNoreply(writer.email);
    if (noreply?.hasId || !(noreply || unlinked.includes(writer.email))) continue;
    const account = await tryAccountIdentity(forge, noreply?.login ?? pull.author.login);
    if (account && (noreply || isOpener(writer, account, pull, commits))) {
      readdresses.push({ from: writer.email, to: account.email });
    }
  }
  return readdresses;
}

/** Names an account once: by the first address that it committed with, here and as the lead. */
function oneAddressEach(linked: readonly LinkedCommit[]): Readdress[] {
  const usable = linked.filter(({ authorEmail }) => parseNoreply(authorEmail)?.hasId !== false);
  return [...groupBy(usable, ({ author }) => author?.login)].flatMap(([login, commits]) => {
    const [to, ...others] = unique(commits.map(({ authorEmail }) => authorEmail));
    if (!login || !to) return [];
    return [`${login}@users.noreply.github.com`, ...others].map((from) => ({ from, to }));
  });
}

/** A wrong guess would hand one person's credit to another, so it takes a name or a sole hand. */
function isOpener(
  writer: Identity,
  opener: Identity,
  pull: Pull,
  commits: readonly Commit[],
): boolean {
  const names = [opener.name, pull.author.login].map((name) => name.toLowerCase());
  const hands = commits.flatMap(({ author, committer }) => [author, committer]);
  return (
    names.includes(writer.name.toLowerCase()) ||
    hands.every((hand) => addressKey(hand) === addressKey(writer))
  );
}

async function tryAccountIdentity(forge: Forge, login: string): Promise<Identity | undefined> {
  try {
    return await accountIdentity(forge, login);
  } catch (error) {
    if (hasCode(error, 'github-not-found')) return undefined;
    throw error;
  }
}
