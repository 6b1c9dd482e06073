import { posix } from 'node:path';
import { groupBy, sum, unique } from '../core/collections.ts';
import type { Commit } from '../git/commits.ts';
import { pullNumberOf } from '../git/commits.ts';
import { counted, keysOf, type Line, wordsIn } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { DAY_SECONDS, type Landed } from './history.ts';
import { type Intent, undoesOnPurpose } from './intent.ts';
import { Bag, keyOf, share, without, wordsOf } from './lines.ts';
import type { Reversal } from './reversal.ts';
import type { Survey } from './reversals.ts';
import type { Signals } from './signal-types.ts';
import { followsOthers } from './weights.ts';

/** Pull requests merge out of order, so the highest number is sought among a few neighbours. */
const NEIGHBOURS = 10;

/** Keys and words of all the lines that the contribution removes, or of all that it adds. */
interface Side {
  size: number;
  keys: ReadonlySet<string>;
  words: Bag;
}

type Sides = Record<'removed' | 'added', Side>;

export function readSignals(contribution: Contribution, survey: Survey, intent: Intent): Signals[] {
  const sites = [...survey.sites.values()].flat();
  const sides = {
    removed: sideOf(sites.flatMap(({ removed }) => removed)),
    added: sideOf(sites.flatMap(({ added }) => added)),
  };
  const declared = intent.isRevert
    ? contribution.landed.filter((commit) => intent.declares(commit))
    : [];
  const declaredPaths = new Set(declared.flatMap(({ changes }) => changes.map(({ path }) => path)));
  return [...groupBy(survey.reversals, ({ victims }) => victims[0])].flatMap(([victim, group]) => {
    const beyondDeclared =
      declaredPaths.size > 0 && !victim.changes.some(({ path }) => declaredPaths.has(path));
    const ofVictim = {
      ...timingOf(victim, contribution),
      ...extentOf(victim, group, sides),
      beyondDeclared,
      cited: intent.cites(victim),
      account: beyondDeclared ? undefined : intent.account,
    };
    const undoing = {
      removed: sideOf(group.flatMap(({ lost }) => lost)),
      added: sideOf(group.flatMap(({ revived }) => revived)),
    };
    return group.map(
      (reversal): Signals => ({
        ...ofVictim,
        ...wordingOf(reversal, sides, undoing, intent),
        reversal,
        surviving: survivingShare(reversal),
        flipped: !undoesOnPurpose(victim) && hasFlippedBefore(reversal, survey),
        declared: reversal.victims.every((commit) => intent.declares(commit)),
        topic: intent.sharedTopic(victim, reversal.diff.path),
        declarations: [],
      }),
    );
  });
}

function sideOf(all: readonly Line[]): Side {
  const lines = counted(all);
  return { size: lines.length, keys: new Set(keysOf(lines)), words: new Bag(namesIn(lines)) };
}

function timingOf(
  victim: Landed,
  contribution: Contribution,
): Pick<Signals, 'ageDays' | 'commitsAgo' | 'overlap' | 'sameAuthor'> {
  // Whoever merges a branch has not written it.
  const own = contribution.commits.filter(({ parents }) => parents.length < 2);
  const now = Math.max(contribution.landed[0]?.time ?? 0, ...own.slice(0, 1).map(authoredAt));
  return {
    ageDays: (now - victim.time) / DAY_SECONDS,
    commitsAgo: victim.depth,
    overlap: overlapWith(victim, contribution),
    sameAuthor: own.some(({ author }) => author.email === victim.authorEmail),
  };
}

function extentOf(
  { changes }: Landed,
  group: readonly Reversal[],
  { removed, added }: Sides,
): Pick<Signals, 'bulk' | 'spread' | 'sourceUndone'> {
  const sizeOf = (reversal: Reversal): number =>
    outrightLost(reversal).length + reversal.revived.length;
  return {
    bulk: share(sum(group.map(sizeOf)), removed.size + added.size),
    spread: share(group.filter(({ coverage }) => coverage >= 0.8).length, changes.length),
    sourceUndone:
      group.some(
        (one) => !followsOthers(one.diff.path) && one.coverage >= 0.5 && sizeOf(one) > 0,
      ) || changes.every(({ path }) => followsOthers(path)),
  };
}

/** `undoing` is the part of `all` that goes against this victim; the rest is the author's own. */
function wordingOf(
  reversal: Reversal,
  all: Sides,
  undoing: Sides,
  intent: Intent,
): Pick<Signals, 'lost' | 'revived' | 'moved' | 'entangled' | 'stakes' | 'named' | 'announced'> {
  const [lost, revived] = [outrightLost(reversal), reversal.revived];
  const going = unique(without(namesIn(lost), namesIn(revived)));
  const coming = unique(without(namesIn(revived), namesIn(lost)));
  const own = (side: keyof Sides, word: string): number =>
    all[side].words.count(word) - undoing[side].words.count(word);
  const moved = [
    ...lost.filter(({ key }) => all.added.keys.has(key)),
    ...revived.filter(({ key }) => all.removed.keys.has(key)),
  ];
  const entangled = [
    ...going.filter((word) => own('removed', word) > own('added', word)),
    ...coming.filter((word) => own('added', word) > own('removed', word)),
  ];
  const inName = wordsOf(posix.parse(reversal.diff.path).name);
  const fileDropped = reversal.rule === 'file-dropped';
  // The text of a dropped file may be recast elsewhere, as release notes are.
  const recast =
    fileDropped &&
    share(going.filter((word) => own('added', word) > 0).length, going.length) >= 0.8;
  const onTheLine = namesIn(lost).filter((word) => !inName.includes(word));
  return {
    lost,
    revived,
    moved: recast ? 1 : share(moved.length, lost.length + revived.length),
    entangled: share(entangled.length, going.length + coming.length),
    stakes: going.length + coming.length,
    // A word that the author's own lines move the other way is named for their sake.
    named: unique([
      ...intent.named(
        going.filter((word) => own('added', word) === 0),
        'going',
      ),
      ...intent.named(
        coming.filter((word) => own('removed', word) === 0),
        'coming',
      ),
      ...(fileDropped ? intent.named(inName, 'going') : []),
    ]),
    announced:
      lost.length <= 2 && revived.length > 0 && intent.named(onTheLine, 'coming').length > 0,
  };
}

/** Whether an earlier commit made this very change, which the victim then took back. */
function hasFlippedBefore({ diff, victims, lost, revived }: Reversal, { trails }: Survey): boolean {
  if (lost.length === 0 || revived.length === 0) return false;
  const depth = Math.max(...victims.map((victim) => victim.depth));
  const steps = trails.find((trail) => trail.diff === diff)?.steps ?? [];
  return steps.some(({ commit, hunks = [] }) => {
    if (commit.depth <= depth) return false;
    const made = new Set(
      hunks.flatMap(({ lines }) => lines.map(({ kind, text }) => kind + keyOf(text))),
    );
    const mostly = (lines: Line[]): boolean =>
      lines.filter(({ kind, key }) => made.has(kind + key)).length >= 0.8 * lines.length;
    return mostly(lost) && mostly(revived);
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
