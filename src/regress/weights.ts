import {
  isCode,
  isGeneratedPath,
  isLockFile,
  isTest,
  isTestData,
  isVendored,
} from '../core/file-kinds.ts';
import { count, listSome, shortSha } from '../core/text.ts';
import type { Line } from './blocks.ts';
import type { Reversal } from './reversal.ts';
import type { Signals } from './signal-types.ts';

/** One reason to think a reversal an accident, or with negative points, to think it meant. */
export interface Weight {
  points: number;
  sentence: string;
}

/** Code has moved once this share of its lines turns up in another file. */
export const MOVED = 0.6;
const MOST = 0.8;
const COMMENT = /^(\/\/|\/?\*)/;

/** How closely the change itself resembles stale content. Zero points mark an ordinary edit. */
export function weighShape(signals: Signals): Weight {
  const { reversal, lost, revived, stakes, moved } = signals;
  const { rule, pieces, coverage, purity } = reversal;
  if (moved >= MOVED && rule !== 'stale-copy')
    return weight(0, 'The lines only move between files.');
  if (pieces.length === 0) return weighWholeFile(signals);
  if (isLockFile(reversal.diff.path)) {
    return lowersVersion(reversal)
      ? weight(3, 'The lock file has the version from before that commit again.')
      : weight(0, 'A lock file is rewritten whenever dependencies change.');
  }
  const extent = `${Math.round(coverage * 100)}% of that commit's change to the file is undone`;
  if (revived.length > 0) {
    const several = revived.length >= 3 && stakes >= 3 && purity >= 0.5;
    const points = coverage >= 0.5 ? 3 : coverage >= 0.25 || several ? 2 : 0;
    const bonus = several && coverage >= 0.5 ? 1 : 0;
    return weight(points + bonus, `The text that it replaced is back, and ${extent}.`);
  }
  if (lost.length === 0) {
    // Work written before those lines existed can only have lost them in a rebase.
    const rebased = signals.overlap === 'dates' && coverage >= 0.5;
    const overwritten = signals.surviving === 0 && (rebased || signals.declarations.length > 0);
    return weight(Number(overwritten), 'The lines that it wrote are replaced by others.');
  }
  const clean = purity >= MOST;
  // The more lines, the less likely that a deliberate cut would follow the commit's own edges.
  const long = lost.filter(({ key }) => !COMMENT.test(key)).length >= 10 && purity >= 0.5;
  const thorough = coverage >= (clean || long ? 0.4 : MOST);
  const points = Number(clean) + Number(thorough) + Number(long && (clean || thorough));
  const cut = clean
    ? 'Exactly the lines that it added are cut out'
    : 'The lines that it added are gone';
  return weight(points, `${cut}, and ${extent}.`);
}

function weighWholeFile({ reversal: { rule, coverage }, moved }: Signals): Weight {
  if (rule === 'file-dropped') {
    return moved >= 0.3
      ? weight(0, 'Its content moves to another file.')
      : weight(2, 'The file is new, and its content goes nowhere else.');
  }
  if (coverage === 1) return weight(4, 'The result is identical to the earlier version.');
  const alike = `The file is ${Math.round(coverage * 100)}% the same as the one that was removed.`;
  return weight(coverage >= MOST ? 4 : 2, alike);
}

/** What is known of the time, and of the rest of the victim. */
export function weighCircumstances(signals: Signals): Weight[] {
  const { overlap, spread, merge, declarations } = signals;
  const dangling = declarations.find(({ usedAt }) => usedAt !== undefined);
  const names = declarations.map(({ kind, name }) => `the ${kind} \`${name}\``);
  return [
    weighAge(signals),
    merge && weight(3, `It was lost in ${shortSha(merge.sha)}, where the branch merged the base.`),
    overlap && weight(1, OVERLAPS[overlap]),
    spread >= MOST && weight(1, 'That commit is undone in every file that it changed, or nearly.'),
    names.length > 0 &&
      weight(signals.revived.length > 0 ? 0 : 1, `It loses ${listSome(names, 5)}.`),
    dangling && weight(2, `Line ${dangling.usedAt} still uses \`${dangling.name}\`.`),
  ].filter((found) => typeof found === 'object');
}

const OVERLAPS = {
  branch: 'The branch began before that commit landed.',
  dates: 'This work was first written before that commit landed.',
  numbers: 'The pull request was already open when that commit landed.',
};

/** Copies go stale within days. A quiet repository is measured in commits instead. */
function weighAge({ ageDays, commitsAgo, overlap }: Signals): Weight {
  const days = ageDays < 1 ? 'less than a day' : count(Math.round(ageDays), 'day');
  const since =
    commitsAgo === 0 ? "is the base's latest" : `has ${count(commitsAgo, 'commit')} after it`;
  const sentence = `That commit is ${days} old, and ${since}.`;
  if (ageDays <= 2 || commitsAgo <= 2) return weight(2, sentence);
  if (ageDays <= 14 || commitsAgo <= 20 || overlap !== undefined) return weight(1, sentence);
  return weight(ageDays <= 45 ? 0 : -1, sentence);
}

/** Signs that the author knew what they were doing. An accident has none of them. */
export function weighExplanations(signals: Signals): Weight[] {
  const { named, stakes, topic, cited, entangled, bulk, sameAuthor, account, reversal } = signals;
  const words = listSome(
    named.map((word) => `\`${word}\``),
    3,
  );
  const dropsOnly = signals.revived.length === 0;
  return [
    named.length > 0 &&
      (named.length >= 0.15 * stakes || dropsOnly) &&
      weight(-2, `The contribution's own account names ${words}.`),
    topic.length >= 2 &&
      weight(topic.length > 2 ? -2 : -1, 'Its title is about the same thing as that commit.'),
    signals.flipped &&
      weight(-2, 'That commit had itself undone this change, so this may be the repair.'),
    cited && weight(-2, 'It refers to that commit.'),
    account === 'undoing' && weight(-2, 'Its title speaks of going back.'),
    account === 'release' &&
      reversal.rule === 'file-dropped' &&
      weight(-4, 'A release clears away what was pending.'),
    entangled >= 0.75 && stakes >= 3 && weight(-1, 'Its other changes go the same way.'),
    bulk >= 0.5 &&
      sameAuthor &&
      weight(-1, 'Its author wrote that commit, and does little else here.'),
    followsOthers(reversal.diff.path) &&
      !cutsOutTest(reversal) &&
      !signals.sourceUndone &&
      weight(-1, 'Such a file follows the code, which is not undone.'),
  ].filter((found) => typeof found === 'object');
}

/** Files that change because others do. */
export function followsOthers(path: string): boolean {
  return isTest(path) || isGeneratedPath(path) || isVendored(path);
}

/** A test that keeps up with the code is edited. It does not lose exactly one commit's work. */
function cutsOutTest({
  diff: { path },
  pieces,
  lost,
  revived,
  coverage,
  purity,
}: Reversal): boolean {
  const written = isCode(path) && !isTestData(path) && !isGeneratedPath(path) && !isVendored(path);
  const cut = pieces.length > 0 && lost.length >= Math.max(2, 4 * revived.length);
  return written && cut && coverage >= MOST && purity >= MOST;
}

/** What stands before a version tells whose it is. */
function lowersVersion({ pieces }: Reversal): boolean {
  const versionsIn = (lines: Line[]): Array<[owner: string, version: string]> =>
    lines.flatMap(({ key }) => {
      const [, owner = '', version] =
        /^(.*?)(\d+(?:\.\d+)+(?:-[\w.]+)?)/.exec(key.slice(0, 200)) ?? [];
      return version ? [[owner, version]] : [];
    });
  return pieces.some(({ lost, revived }) => {
    const now = new Map(versionsIn(lost));
    return versionsIn(revived).some(
      ([owner, version]) =>
        version.localeCompare(now.get(owner) ?? version, 'en', { numeric: true }) < 0,
    );
  });
}

function weight(points: number, sentence: string): Weight {
  return { points, sentence };
}
