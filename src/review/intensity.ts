import type { Config } from '../config/load.ts';
import { count } from '../core/text.ts';
import type { Assessment, ContributorRecord, Intensity, ReviewFinding, Round } from './types.ts';

export interface IntensityInput {
  assessment: Assessment;
  findings: readonly ReviewFinding[];
  record: ContributorRecord;
  /** The earlier pushes of this pull request, oldest first. */
  earlierRounds: readonly Round[];
  /** False where the model failed or left files out. */
  complete: boolean;
  settings: Config['review'];
}

/** What tightens the intensity at once. */
function seriousFaults(findings: readonly ReviewFinding[]): string[] {
  const weighty = findings.filter(({ severity }) => severity !== 'consider');
  return [
    weighty.some(({ gate }) => gate === 'security') && 'a security gap',
    weighty.some(({ source, rule }) => source === 'regress' || rule === 'regression') &&
      'a regression',
    weighty.some(({ rule }) => rule === 'bundled-changes') && 'bundled changes',
  ].filter((fault) => fault !== false);
}

export function roundOf(findings: readonly ReviewFinding[]): Round {
  const tally = (wanted: string): number =>
    findings.filter(({ severity }) => severity === wanted).length;
  return {
    must: tally('must'),
    should: tally('should'),
    consider: tally('consider'),
    serious: seriousFaults(findings).length > 0,
  };
}

export function recommendIntensity(input: IntensityInput): Intensity {
  const demands = demandsOfTheChange(input);
  const earned = earnedByRecord(input);
  if (demands.length > 0) {
    return {
      tier: 'full',
      reasons: earned.tier === 'full' ? [...demands, ...earned.reasons] : demands,
    };
  }
  if (earned.tier === 'light') return earned;
  const turn = earned.tier === 'full' ? reasonToEase(input) : reasonToDoubt(input);
  return turn ? { tier: 'light', reasons: [...earned.reasons, `but ${turn}`] } : earned;
}

/** Reasons for the full intensity that no record outweighs. */
function demandsOfTheChange({ assessment, findings, settings }: IntensityInput): string[] {
  const { baseMoved, conflicts, sensitive } = assessment;
  const faults = seriousFaults(findings);
  const stale = baseMoved.commits >= settings.staleCommits || baseMoved.days >= settings.staleDays;
  return [
    ...faults.map((fault) => `it has ${fault}`),
    faults.length === 0 && roundOf(findings).must > 0 && 'some things must change',
    sensitive.length > 0 &&
      `it touches a sensitive area (${sensitive.map(({ area }) => area).join(', ')})`,
    stale &&
      `its base is very stale (${count(baseMoved.commits, 'commit')}, ${count(baseMoved.days, 'day')})`,
    conflicts.length > 0 && 'it conflicts with the base',
  ].filter((reason) => reason !== false);
}

function earnedByRecord({ record, settings }: IntensityInput): Intensity {
  const [last] = record.reviewed;
  const because = (tier: Intensity['tier'], reason: string): Intensity => ({
    tier,
    reasons: [reason],
  });
  if (!record.returning) return because('full', 'it is a first contribution');
  if (!last) return because('light', 'the author has contributed before, with no review on record');
  if (last.serious)
    return because(
      'full',
      "the author's last pull request had a security gap, a regression or bundled changes",
    );
  if (last.must > 0)
    return because('full', "the author's last pull request had things that had to change");

  const firstBlemish = record.reviewed.findIndex(({ must, should }) => must + should > 0);
  const streak = firstBlemish === -1 ? record.reviewed : record.reviewed.slice(0, firstBlemish);
  // Opening and closing harmless pull requests earns nothing.
  const clean = streak.filter(({ landed }) => landed).length;
  return clean >= settings.cleanContributions
    ? because('direct', `the author has ${count(clean, 'clean contribution')} in a row`)
    : because('light', "the author's last review had minor findings at most");
}

/** Progress earns a light touch. Only clean contributions earn a direct merge. */
function reasonToEase(input: IntensityInput): string | undefined {
  const { findings, record, earlierRounds, complete } = input;
  const total = ({ must, should, consider }: Round): number => must + should + consider;
  const cosmetic = ({ must, should }: Round): boolean => must + should === 0;
  const round = roundOf(findings);
  // Where the model failed, few findings are no sign of progress.
  if (!complete || !cosmetic(round)) return undefined;
  const lastPush = earlierRounds.at(-1);
  // A newcomer gains nothing by opening a worse pull request first.
  const previous = lastPush ?? (record.returning ? record.reviewed[0] : undefined);
  if (previous && total(round) < total(previous) / 2)
    return `findings fell from ${total(previous)} to ${total(round)}, with nothing that must or should change`;
  return lastPush && cosmetic(lastPush)
    ? 'two rounds in a row found nothing that must or should change'
    : undefined;
}

/** What keeps a trusted author's change from a direct merge. */
function reasonToDoubt({ findings, earlierRounds, complete }: IntensityInput): string | undefined {
  if (!complete) return 'the review is not complete';
  if (roundOf(findings).should > 0) return 'some things should change';
  return earlierRounds.some(({ must, serious }) => must > 0 || serious)
    ? 'an earlier push had a serious fault'
    : undefined;
}
