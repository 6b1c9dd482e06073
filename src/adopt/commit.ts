import { unique, uniqueBy } from '../core/collections.ts';
import type { Finding } from '../core/finding.ts';
import { defuse, sections } from '../core/markdown.ts';
import { redact } from '../core/redact.ts';
import { oneLine, shortSha, stripControls } from '../core/text.ts';
import { addressKey, cleanIdentity, isBot } from '../credit/identity.ts';
import { distinctPeople, type Person, writersOf } from '../credit/people.ts';
import { coAuthorTrailer, splitMessage, withTrailers } from '../credit/trailers.ts';
import { type Commit, type Identity, readCommit } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';
import { GRAFT_IDENTITY, writeCommit } from '../git/write.ts';
import type { Picked } from './pick.ts';
import type { Contribution, Part } from './types.ts';

export interface Hands {
  /** The maintainer who adopts. */
  lead: Identity;
  committer: Identity;
}

export interface Landing {
  contribution: Contribution;
  picked: Picked;
  onto: string;
  tree: string;
  restored: readonly Finding[];
  adapted: Part['adapted'];
}

export type Credit = Pick<Part, 'people' | 'attestations'>;

/** Who is named, the author first: the lead at full intensity, and otherwise the contributor. */
export async function creditFor(
  repo: Repository,
  base: string,
  { contribution: { tier, readdresses }, picked }: Pick<Landing, 'contribution' | 'picked'>,
  lead: Identity,
): Promise<Credit> {
  const writers = writersOf(picked.credited);
  // Resolving someone's conflicts earns credit, but does not make the contribution one's own.
  const authors = writers.filter((_, index) => picked.credited[index]?.parents.length === 1);
  const everyone = await distinctPeople(
    repo,
    base,
    tier === 'direct' ? writers : [...writers, lead],
  );
  const commitsBy = (person: Person): number =>
    isBot(person) ? 0 : person.aliases.filter((alias) => authors.includes(alias)).length;
  const [contributor] = everyone.toSorted((a, b) => commitsBy(b) - commitsBy(a));
  const leading = everyone.find(({ aliases }) => aliases.includes(lead));
  const ranked = unique([tier === 'full' ? leading : contributor, contributor, ...everyone]);
  const readdressed = ranked
    .filter((person) => person !== undefined)
    .map((person) => {
      const { name, email } = person === leading ? lead : person;
      const key = addressKey({ name, email });
      const better = readdresses.find(({ from }) => addressKey({ name, email: from }) === key);
      return { name, email: better?.to ?? email };
    });
  const attestations = picked.credited.flatMap(({ message }) => splitMessage(message).attestations);
  return { people: uniqueBy(readdressed, addressKey), attestations: unique(attestations) };
}

/**
 * Commits a contribution and returns the new tip. Dates come from the inputs, not the clock, so
 * that doing it again gives the same commits.
 */
export async function commitLanding(
  repo: Repository,
  landing: Landing,
  { people, attestations }: Credit,
  hands: Hands,
): Promise<string> {
  const { contribution, picked, onto, tree } = landing;
  const date = await latestDate(repo, [onto, contribution.head]);
  const committer = { ...hands.committer, date };
  if (contribution.tier !== 'direct' || picked.method === 'net') {
    const [author = hands.lead, ...others] = people;
    const trailers = [...attestations, ...others.map(coAuthorTrailer)];
    const message = withTrailers(describe(landing), trailers);
    return writeCommit(repo, {
      tree,
      parents: [onto],
      message,
      author: { ...author, date },
      committer,
    });
  }
  const tip = await replay(repo, onto, picked.steps, committer);
  if (tree === picked.tree) return tip;
  const subject = `Restore what ${oneLine(contribution.name)} would have undone`;
  const message = sections(subject, describeRepairs(landing));
  const author = { ...hands.lead, date };
  return writeCommit(repo, { tree, parents: [tip], message, author, committer });
}

/** The commits again on another parent, with their authors and messages as they are. */
export async function replay(
  repo: Repository,
  onto: string,
  steps: Picked['steps'],
  committer?: Commit['committer'],
): Promise<string> {
  let tip = onto;
  for (const { commit, tree } of steps) {
    tip = await writeCommit(repo, {
      tree,
      parents: [tip],
      message: commit.message,
      author: { ...commit.author, name: cleanIdentity(commit.author).name },
      committer: committer ?? { ...GRAFT_IDENTITY, date: commit.committer.date },
    });
  }
  return tip;
}

export function titleOf({ title, name }: Contribution, taken: readonly Commit[]): string {
  return oneLine(stripControls(title || taken[0]?.subject || `Adopt ${name}`));
}

function describe(landing: Landing): string {
  const { contribution, picked } = landing;
  const title = titleOf(contribution, picked.taken);
  const messages = picked.taken.map(({ message }) => splitMessage(message).text);
  const story = messages.map((text) => {
    const [subject, ...body] = text.split('\n');
    if (messages.length > 1) return `* ${text}`;
    return subject === title ? body.join('\n').trim() : text;
  });
  // A sentence of Graft's own comes last, so that nothing of theirs can join the trailers.
  const { name, head } = contribution;
  const isNameless = name === 'HEAD' || head.startsWith(name);
  const origin = isNameless ? shortSha(head) : `${oneLine(name)} at ${shortSha(head)}`;
  return sections(title, ...story, describeRepairs(landing), `Adopted from ${origin}.`);
}

function describeRepairs({ restored, adapted }: Landing): string {
  const lines = [
    ...restored.map(
      ({ path, undoes = [] }) => `Keep the work of ${undoes.map(shortSha).join(', ')} in ${path}.`,
    ),
    ...adapted.map(({ explanation }) => defuse(redact(explanation))),
  ];
  return lines.map((line) => `- ${oneLine(stripControls(line))}`).join('\n');
}

async function latestDate(repo: Repository, shas: readonly string[]): Promise<string> {
  const commits = await Promise.all(shas.map((sha) => readCommit(repo, sha)));
  const times = commits.map(({ committer }) => Date.parse(committer.date) || 0);
  return `@${Math.max(...times) / 1000} +0000`;
}
