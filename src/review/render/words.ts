import { describeUsage, NO_USAGE } from '../../agent/usage.ts';
import { blocks } from '../../core/finding.ts';
import { count, listSome } from '../../core/text.ts';
import { verdictOf } from '../conclude.ts';
import type { Assessment, Gate, Review, Tier } from '../types.ts';

// The sentences that the comment and the terminal share. Paths stand in backticks.

export const TIER_NAMES: Record<Tier, string> = {
  full: 'full adopt-and-adapt',
  light: 'light touch',
  direct: 'direct merge',
};

export const GATE_NAMES: Record<Gate, string> = {
  completeness: 'Completeness',
  security: 'Security',
  architecture: 'Architecture',
  standards: 'Project standards',
};

export const SEVERITY_HEADINGS = {
  must: 'Must change',
  should: 'Should change',
  consider: 'Consider',
} as const;

export function headline(review: Review): string {
  const must = review.findings.filter(blocks).length;
  const blocking = `${count(must, 'thing')} must change`;
  switch (verdictOf(review)) {
    case 'pending':
      return must > 0
        ? `${blocking}, and the model is still reading`
        : 'the model is still reading';
    case 'failed':
      return must > 0
        ? `${blocking}, and the model failed`
        : 'not complete, because the model failed';
    case 'blocked':
      return blocking;
    case 'partial':
      return 'only partly reviewed';
    case 'clear':
      return review.model.status === 'skipped'
        ? 'nothing blocks (model skipped)'
        : 'nothing blocks';
  }
}

export function assessmentLines(assessment: Assessment): string[] {
  const { files, added, removed, conflicts, sensitive, editedRules } = assessment;
  return [
    `${count(files, 'file')} (+${added} −${removed}), ${commitsPhrase(assessment.commits)}.`,
    `${basePhrase(assessment.baseMoved)} ${conflicts.length > 0 ? `Conflicts in ${paths(conflicts)}.` : 'No conflicts.'}`,
    sensitive.length > 0 &&
      `Sensitive: ${sensitive.map((touched) => `${touched.area} (${paths(touched.paths, 2)})`).join('; ')}.`,
    editedRules.length > 0 &&
      `It edits ${paths(editedRules)}. This review follows the base's rules.`,
  ].filter((line) => line !== false);
}

function commitsPhrase({ own, merges, landed }: Assessment['commits']): string {
  const authors = listSome([...new Set(own.map(({ author }) => author))], 3);
  const others = [
    merges > 0 && count(merges, 'merge'),
    landed.length > 0 && `${landed.length} already landed`,
  ].filter(Boolean);
  const phrase =
    own.length > 0
      ? `in ${count(own.length, 'commit')} by ${authors}`
      : 'with no commit of its own';
  return others.length > 0 ? `${phrase} (not counting ${others.join(' and ')})` : phrase;
}

function basePhrase({ commits, days, touchedFiles }: Assessment['baseMoved']): string {
  if (commits === 0) return 'Up to date with the base.';
  const moved = `The base has moved ${count(commits, 'commit')}${days > 0 ? ` in ${count(days, 'day')}` : ''}`;
  return `${moved}, and changed ${touchedFiles.length > 0 ? `${paths(touchedFiles)} meanwhile` : 'none of these files'}.`;
}

export function paths(all: readonly string[], limit = 4): string {
  return listSome(
    all.map((path) => `\`${path}\``),
    limit,
  );
}

export function reasonsSentence({ intensity }: Review): string {
  return `${intensity.reasons.join(', and ').replaceAll(', and but', ', but')}.`;
}

export function modelNotice({ model }: Review): string | undefined {
  if (model.status === 'skipped') return `The model was skipped. ${model.reason}`;
  if (model.status === 'failed')
    return `The model failed, so this review is not complete. ${model.reason}`;
  const owed = model.status === 'ran' ? (model.memory?.owed.length ?? 0) : 0;
  if (owed === 0) return undefined;
  return `The token budget ran out before ${count(owed, 'file')}. Raise \`model.maxTokensPerJob\`, or split the change.`;
}

export function usageSentence({ model: { usage, discarded } }: Review): string {
  const tokens = describeUsage(usage ?? NO_USAGE);
  return discarded > 0
    ? `${tokens} ${count(discarded, 'finding')} did not survive checking.`
    : tokens;
}

/** What to take and what to rework. Without the model, by which files have findings. */
export function integrationAdvice({ narrative, findings, assessment, unreviewed, model }: Review): {
  adopt: string[];
  adapt: string[];
} {
  const weighty = findings.filter(({ severity }) => severity !== 'consider');
  const reworked = [
    ...new Set([...weighty.flatMap(({ path }) => path ?? []), ...assessment.conflicts]),
  ];
  // That nothing was found says nothing of a file that was not read.
  const unread = new Set(unreviewed.map(({ path }) => path));
  const sound = ['failed', 'pending'].includes(model.status)
    ? []
    : assessment.paths.filter((path) => !reworked.includes(path) && !unread.has(path));
  const allNamed = assessment.files === assessment.paths.length;
  const rest = allNamed ? `${paths(sound)},` : 'The reviewed files';
  const adopt = sound.length > 0 ? [`${rest} where nothing was found.`] : [];
  const adapt = reworked.length > 0 ? [`${paths(reworked)}, as described above.`] : [];
  return {
    adopt: narrative.adopt.length > 0 ? narrative.adopt : adopt,
    adapt: narrative.adapt.length > 0 ? narrative.adapt : adapt,
  };
}
