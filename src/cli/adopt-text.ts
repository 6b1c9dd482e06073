import type { Lessons } from '../adopt/lessons.ts';
import type { Adoption, Part } from '../adopt/types.ts';
import {
  describeCredit,
  describeOmissions,
  describeOutcome,
  describeTests,
  hasCommit,
} from '../adopt/wording.ts';
import { type Finding, locationOf } from '../core/finding.ts';
import { sections } from '../core/markdown.ts';
import { shortSha, stripControls } from '../core/text.ts';
import { colours, indent, titled } from './output.ts';

export function formatAdoption(
  { base, commit, parts }: Adoption,
  {
    branch,
    dryRun,
    lessons,
    reviewFailures,
  }: { branch: string; dryRun: boolean; lessons: Lessons | undefined; reviewFailures: string[] },
): string {
  const verdict = dryRun
    ? `Dry run: ${branch} would be at ${shortSha(commit)}.`
    : `${branch} is at ${shortSha(commit)}, on top of ${shortSha(base)}.`;
  return sections(
    ...parts.map(formatPart),
    titled("The model's review failed", reviewFailures.map(stripControls)),
    titled('For the contributor guide (--json has the patch)', lessons?.lines ?? []),
    colours.bold(commit === base ? 'No branch was made.' : verdict),
  );
}

function formatPart(part: Part): string {
  const { name, title, tier, tierReasons, restored, adapted, remaining, unchecked, tests } = part;
  const facts = [
    `Intensity: ${tier}. ${tierReasons.join(' ')}`,
    describeOutcome(part),
    ...describeOmissions(part),
    ...(hasCommit(part) ? [describeCredit(part), describeTests(part)] : []),
  ];
  const blocks = [
    ...facts,
    titled('Test output', tests.status === 'failed' ? [tests.excerpt] : []),
    ...restored.map(formatLine),
    titled(
      'Adapted',
      adapted.map(({ finding, explanation }) => formatLine({ ...finding, message: explanation })),
    ),
    titled('Not adapted', part.notAdapted ? [part.notAdapted] : []),
    titled(
      'Left to do',
      remaining.map((chore) =>
        `[ ] ${formatLine(chore)} (${chore.id})\n${indent(chore.excerpt ?? chore.fix ?? '')}`.trimEnd(),
      ),
    ),
    titled(
      'Not checked',
      unchecked.map(({ path, reason }) => `${path}: ${reason}`),
    ),
  ];
  const heading = colours.bold(stripControls(`${name}: ${title}`));
  return `${heading}\n${indent(stripControls(blocks.filter(Boolean).join('\n')))}`;
}

function formatLine(finding: Finding): string {
  return [locationOf(finding), finding.message].filter(Boolean).join(': ');
}
