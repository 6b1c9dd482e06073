import { groupBy } from '../../core/collections.ts';
import { SEVERITIES, type Severity } from '../../core/finding.ts';
import {
  bullets,
  code,
  details,
  fence,
  plain,
  prose,
  sections,
  table,
} from '../../core/markdown.ts';
import { count, shortSha, truncate } from '../../core/text.ts';
import { commitLink, locationLink } from '../../forge/links.ts';
import { GATES, type GateResult, type Review, type ReviewFinding } from '../types.ts';
import {
  assessmentLines,
  GATE_NAMES,
  headline,
  integrationAdvice,
  modelNotice,
  paths,
  reasonsSentence,
  SEVERITY_HEADINGS,
  TIER_NAMES,
  usageSentence,
} from './words.ts';

export interface SummaryExtras {
  repositoryUrl: string;
  /** The regression check's evidence and patches, as Markdown. */
  regressions?: string | undefined;
  /** Trailers for the merge commit, where the change carries other people's work. */
  trailers?: string | undefined;
}

/** How many findings stand open, and how many bytes each severity may fill. */
const ROOM: Record<Severity, { open: number; bytes: number }> = {
  must: { open: 5, bytes: 9000 },
  should: { open: 3, bytes: 5000 },
  consider: { open: 0, bytes: 3000 },
};
const GATE_SIGNS: Record<GateResult, string> = { passed: '✅', failed: '❌', 'not checked': '➖' };
const NOT_CHECKED_NOTE =
  '<sub>Code alone can fail a gate. To pass one, the model must have read it all.</sub>';
const LISTED = 15;

export function renderSummary(review: Review, extras: SummaryExtras): string {
  const { narrative, assessment, intensity, head } = review;
  const notice = modelNotice(review);
  return sections(
    `## Graft review: ${headline(review)}`,
    `**Recommended: ${TIER_NAMES[intensity.tier]}**, because ${prose(reasonsSentence(review))}`,
    notice && `> ${prose(notice)}`,
    '### Assessment',
    narrative.summary ? prose(narrative.summary) : describeByCommits(review),
    bullets(assessmentLines(assessment).map(prose)),
    narrative.strengths.length > 0 &&
      sections('### What is strong', bullets(narrative.strengths.map(prose))),
    ...SEVERITIES.map((severity) => findingsSection(review, severity, extras)),
    '### Gates',
    gatesTable(review),
    Object.values(review.gates).includes('not checked') && NOT_CHECKED_NOTE,
    extras.regressions &&
      details('Regression check: evidence, patches and places to look', extras.regressions),
    details('Integration plan', integrationPlan(review, extras)),
    notReviewed(review),
    setAside(review, extras),
    `<sub>Reviewed ${shortSha(head)}. ${usageSentence(review)} Comment ${code('/graft help')} for commands.</sub>`,
  );
}

function describeByCommits({ assessment }: Review): string | undefined {
  const subjects = assessment.commits.own.map(({ subject }) => subject.replace(/\.$/, ''));
  return subjects.length > 0
    ? `Its commits say: ${plain(truncate(subjects.join('; '), 240))}.`
    : undefined;
}

function findingsSection(
  review: Review,
  severity: Severity,
  extras: SummaryExtras,
): string | undefined {
  const findings = review.findings.filter((finding) => finding.severity === severity);
  if (findings.length === 0) return undefined;
  const { open, bytes } = ROOM[severity];
  const items: string[] = [];
  let room = bytes;
  for (const finding of findings) {
    const item = findingItem(finding, review.head, extras);
    room -= Buffer.byteLength(item);
    if (room < 0) break;
    items.push(item);
  }
  const unlisted = findings.length - items.length;
  const folded = sections(
    bullets(items.slice(open)),
    unlisted > 0 &&
      `${unlisted} more did not fit here. ${code('graft review')} in a checkout lists them all.`,
  );
  const heading = SEVERITY_HEADINGS[severity];
  if (open === 0) return details(`${heading} (${findings.length})`, folded);
  const hidden = findings.length - Math.min(open, items.length);
  return sections(
    `### ${heading}`,
    bullets(items.slice(0, open)),
    hidden > 0 && details(`${hidden} more`, folded),
  );
}

function findingItem(
  finding: ReviewFinding,
  head: string,
  { repositoryUrl }: SummaryExtras,
): string {
  const place = locationLink(repositoryUrl, head, finding);
  return [
    place && `${place}:`,
    prose(truncate(finding.message, 600)),
    finding.unconfirmed && '_Reported as blocking, but not yet confirmed._',
    finding.fix && `**Fix:** ${prose(truncate(finding.fix, 500))}`,
    code(finding.id),
  ]
    .filter(Boolean)
    .join(' ');
}

function gatesTable({ gates, findings }: Review): string {
  const rows = GATES.map((gate) => {
    const found = findings.filter((finding) => finding.gate === gate).length;
    return [
      GATE_NAMES[gate],
      `${GATE_SIGNS[gates[gate]]} ${gates[gate]}`,
      found > 0 ? String(found) : '',
    ];
  });
  return table(['Gate', 'Result', 'Findings'], rows);
}

function integrationPlan(review: Review, { repositoryUrl, trailers }: SummaryExtras): string {
  const { narrative, assessment, intensity } = review;
  const { adopt, adapt } = integrationAdvice(review);
  const list = (title: string, items: string[]): string | false =>
    items.length > 0 && sections(`**${title}**`, bullets(items));
  const commits = (all: typeof assessment.commits.own): string[] =>
    some(
      all.map(
        ({ sha, subject, author }) =>
          `${commitLink(repositoryUrl, sha)} ${plain(subject)} (${plain(author)})`,
      ),
    );
  return sections(
    `${code('/graft adopt')} lands this on a fresh branch as a ${TIER_NAMES[intensity.tier]}. Add ${code('full')}, ${code('light')} or ${code('direct')} to choose another intensity.`,
    list('Adopt as it is', adopt.map(prose)),
    list('Adapt', adapt.map(prose)),
    list('For next time', narrative.advice.map(prose)),
    list('Lines that the contributor guide could add', narrative.guideLines.map(prose)),
    list("The contribution's own commits", commits(assessment.commits.own)),
    list('Already on the base', commits(assessment.commits.landed)),
    trailers &&
      sections(
        "**Credit:** this carries other people's work. End a squash commit with:",
        fence(trailers),
      ),
  );
}

function notReviewed({ unreviewed }: Review): string | undefined {
  if (unreviewed.length === 0) return undefined;
  const items = [...groupBy(unreviewed, ({ reason }) => reason)].map(([reason, gaps]) =>
    prose(
      `${reason}: ${paths(
        gaps.map(({ path }) => truncate(path || '(all)', 120)),
        8,
      )}`,
    ),
  );
  return details(`Not reviewed (${count(unreviewed.length, 'file')})`, bullets(some(items)));
}

function setAside(review: Review, { repositoryUrl }: SummaryExtras): string | undefined {
  if (review.setAside.length === 0) return undefined;
  const items = review.setAside.map(
    (finding) =>
      `${code(finding.id)} ${locationLink(repositoryUrl, review.head, finding)} ${prose(truncate(finding.message, 120))}`,
  );
  return details(`Waived or resolved by a person (${items.length})`, bullets(some(items)));
}

function some(items: string[]): string[] {
  return items.length > LISTED
    ? [...items.slice(0, LISTED), `and ${items.length - LISTED} more`]
    : items;
}
