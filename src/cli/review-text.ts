import { groupBy } from '../core/collections.ts';
import { sections } from '../core/markdown.ts';
import { listSome, stripControls } from '../core/text.ts';
import {
  assessmentLines,
  GATE_NAMES,
  headline,
  integrationAdvice,
  modelNotice,
  reasonsSentence,
  TIER_NAMES,
  usageSentence,
} from '../review/render/words.ts';
import { GATES, type GateResult, type Review } from '../review/types.ts';
import { colours, formatFinding, indent } from './output.ts';

const GATE_COLOURS: Record<GateResult, (text: string) => string> = {
  passed: colours.green,
  failed: colours.red,
  'not checked': colours.dim,
};

/** A review for a terminal. The verdict comes last, where the eye ends up. */
export function formatReview(review: Review): string {
  const { narrative, assessment, findings, gates, intensity, unreviewed } = review;
  if (assessment.files === 0)
    return 'Nothing to review: the head adds no change to the base. Only commits are reviewed; see --base and --head.';
  const { adopt, adapt } = integrationAdvice(review);
  const gaps = [...groupBy(unreviewed, ({ reason }) => reason)];
  const notice = modelNotice(review);
  return sections(
    block('Assessment', [narrative.summary, ...assessmentLines(assessment)]),
    block('What is strong', narrative.strengths),
    ...findings.map(formatFinding),
    findings.some(({ source }) => source === 'regress') &&
      colours.dim('`graft regress` shows the lines lost and the patch that restores them.'),
    `${colours.bold('Gates')}\n${GATES.map((gate) => `  ${GATE_NAMES[gate].padEnd(19)}${GATE_COLOURS[gates[gate]](gates[gate])}`).join('\n')}`,
    block('Integration plan', [
      `Recommended: ${TIER_NAMES[intensity.tier]}, because ${reasonsSentence(review)}`,
      ...adopt.map((item) => `Adopt: ${item}`),
      ...adapt.map((item) => `Adapt: ${item}`),
      ...narrative.advice.map((item) => `Next time: ${item}`),
      ...narrative.guideLines.map((item) => `For the contributor guide: ${item}`),
    ]),
    block(
      'Not reviewed',
      gaps.map(
        ([reason, files]) =>
          `${reason}: ${listSome(
            files.map(({ path }) => path),
            8,
          )}`,
      ),
    ),
    [
      notice && colours.yellow(stripControls(notice)),
      colours.dim(usageSentence(review)),
      colours.bold(`Graft review: ${headline(review)}`),
    ]
      .filter(Boolean)
      .join('\n'),
  );
}

function block(title: string, lines: readonly string[]): string | undefined {
  const body = lines.filter(Boolean).join('\n');
  return body ? `${colours.bold(title)}\n${indent(stripControls(body))}` : undefined;
}
