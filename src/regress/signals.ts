import { groupBy, unique } from '../core/collections.ts';
import type { Commit } from '../git/commits.ts';
import { pullNumberOf } from '../git/commits.ts';
import { counted, keysOf, type Line, wordsIn } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { DAY_SECONDS, type Landed } from './history.ts';
import type { Intent } from './intent.ts';
import { Bag, share, without } from './lines.ts';
import type { LostDeclaration } from './lost-declarations.ts';
import type { Reversal } from './reversal.ts';
import type { Survey } from './reversals.ts';
import { followsOthers } from './weights.ts';

/** What is known of one reversal that bears on whether it is an accident. */
export interface Signals {
  reversal: Reversal;
  /** The lines that are taken back outright, leaving aside those that were merely edited. */
  lost: Line[];
  revived: Line[];
  ageDays: number;
  commitsAgo: number;
  /** How it is known that the work began before the victim landed. */
  overlap: 'branch' | 'dates' | 'numbers' | undefined;
  sameAuthor: boolean;
  /** The share of its lines that only move to or from another file. */
  moved: number;
  /** The share of the words at stake that the contribution's other lines change in the same way. */
  entangled: number;
  /** The share of the whole contribution that consists of undoing this commit. */
  bulk: number;
  /** The share of the commit's files that it is undone in. */
  spread: number;
  /** The words at stake that the contribution's own account names. */
  named: string[];
  topic: string[];
  cited: boolean;
  account: Intent['account'];
  declared: boolean;
  /** The contribution declares the revert of other commits, which share no file with this one. */
  beyondDeclared: boolean;
  /** How many different words go or come back. */
  stakes: number;
  /** The share of the words that the commit brought to these places which are still there. */
  surviving: number;
  /** It is a line or two, and a title is about them, as when a switch is flipped. */
  announced: boolean;
  /** The commit is undone in a file that does not merely follow others, or it changed none. */
  sourceUndone: boolean;
  /** The branch's merge from the base in which it happened. */
  merge?: Commit;
  declarations: LostDeclaration[];
}

/** Pull requests merge out of order, so the highest number is sought among a few neighbours. */
const NEIGHBOURS = 10;

export function readSignals(contribution: Contribution, survey: Survey, intent: Intent): Signals[] {
  const sites = [...survey.sites.values()].flat();
  const removed = counted(sites.flatMap((site) => site.removed));
  const added = counted(sites.flatMap((site) => site.added));
  const [removedKeys, addedKeys] = [new Set(keysOf(removed)), new Set(keysOf(added))];
  const [removedWords, addedWords] = [new Bag(namesIn(removed)), new Bag(namesIn(added))];
  const own = contribution.commits;
  const declared = intent.isRevert
    ? contribution.landed.filter((commit) => intent.declares(commit))
    : [];
  const declaredPaths = new Set(declared.flatMap(({ changes }) => changes.map(({ path }) => path)));
  const now = Math.max(contribution.landed[0]?.time ?? 0, ...own.slice(0, 1).map(authoredAt));

  return [...groupBy(survey.reversals, ({ victims }) => victims[0])].flatMap(([victim, group]) => {
    const allLost = new Bag(namesIn(group.flatMap(({ lost }) => lost)));
    const allRevived = new Bag(namesIn(group.flatMap(({ revived }) => revived)));
    const otherGrowth = (word: string): number =>
      addedWords.count(word) -
      allRevived.count(word) -
      (removedWords.count(word) - allLost.count(word));
    const undone = group.flatMap((reversal) => [...outrightLost(reversal), ...reversal.revived]);
    const beyondDeclared =
      declaredPaths.size > 0 && !victim.changes.some(({ path }) => declaredPaths.has(path));
    const shared = {
      ageDays: (now - victim.time) / DAY_SECONDS,
      commitsAgo: victim.depth,
      overlap: overlapWith(victim, contribution),
      sameAuthor: own.some(({ author }) => author.email === victim.authorEmail),
      bulk: share(undone.length, removed.length + added.length),
      spread: share(group.filter(({ coverage }) => coverage >= 0.8).length, victim.changes.length),
      cited: intent.cites(victim),
      account: beyondDeclared ? undefined : intent.account,
      beyondDeclared,
      sourceUndone:
        group.some(
          (other) =>
            !followsOthers(other.diff.path) &&
            other.coverage >= 0.5 &&
            outrightLost(other).length + other.revived.length > 0,
        ) || victim.changes.every(({ path }) => followsOthers(path)),
    };
    return group.map((reversal): Signals => {
      const [lost, revived] = [outrightLost(reversal), reversal.revived];
      const going = unique(without(namesIn(lost), namesIn(revived)));
      const coming = unique(without(namesIn(revived), namesIn(lost)));
      const moved = [
        ...lost.filter(({ key }) => addedKeys.has(key)),
        ...revived.filter(({ key }) => removedKeys.has(key)),
      ];
      const entangled = [
        ...going.filter((word) => otherGrowth(word) < 0),
        ...coming.filter((word) => otherGrowth(word) > 0),
      ];
      return {
        ...shared,
        reversal,
        lost,
        revived,
        moved: share(moved.length, lost.length + revived.length),
        entangled: share(entangled.length, going.length + coming.length),
        stakes: going.length + coming.length,
        surviving: survivingShare(reversal),
        announced: lost.length <= 2 && intent.named(namesIn(lost), 'coming').length > 0,
        declared: reversal.victims.every((commit) => intent.declares(commit)),

        declarations: [],
        // A word that the contribution's own lines move the other way is named for their sake.
        named: [
          ...intent.named(
            going.filter((word) => addedWords.count(word) === allRevived.count(word)),
            'going',
          ),
          ...intent.named(
            coming.filter((word) => removedWords.count(word) === allLost.count(word)),
            'coming',
          ),
        ],
        topic: intent.sharedTopic(victim, reversal.diff.path),
      };
    });
  });
}

function outrightLost({ pieces, lost }: Reversal): Line[] {
  if (pieces.length === 0) return lost;
  return pieces.filter(({ kind }) => kind !== 'thinned').flatMap((piece) => piece.lost);
}

function survivingShare({ pieces }: Reversal): number {
  const before = new Set(pieces.flatMap(({ block }) => wordsIn(block.removed)));
  const after = new Set(
    unique(pieces.flatMap(({ sites }) => sites)).flatMap(({ added }) => wordsIn(added)),
  );
  const brought = unique(pieces.flatMap(({ lost }) => wordsIn(lost))).filter(
    (word) => !before.has(word),
  );
  return brought.length === 0
    ? 1
    : share(brought.filter((word) => after.has(word)).length, brought.length);
}

/** Words of a letter or two, and numbers, name nothing. */
function namesIn(lines: readonly Line[]): string[] {
  return wordsIn(lines).filter((word) => /\p{L}.{2}/u.test(word));
}

function authoredAt({ author }: Commit): number {
  return Date.parse(author.date) / 1000;
}

/** A rebase keeps the author dates, and a squash keeps only the pull request's number. */
function overlapWith(victim: Landed, contribution: Contribution): Signals['overlap'] {
  const { commits, landed, landedSinceFork } = contribution;
  if (victim.depth < landedSinceFork) return 'branch';
  if (commits.some((commit) => authoredAt(commit) < victim.time)) return 'dates';
  const pull = commits[0] && pullNumberOf(commits[0]);
  const neighbours = landed.slice(victim.depth, victim.depth + NEIGHBOURS);
  return pull && neighbours.some((commit) => (commit.pull ?? 0) > pull) ? 'numbers' : undefined;
}
