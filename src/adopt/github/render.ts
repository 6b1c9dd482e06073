import { unique } from '../../core/collections.ts';
import { type Finding, locationOf } from '../../core/finding.ts';
import {
  bullets,
  code,
  defuse,
  details,
  fence,
  plain,
  prose,
  sections,
} from '../../core/markdown.ts';
import { shortSha, truncate } from '../../core/text.ts';
import { bodyWithTrailers, coAuthorTrailer } from '../../credit/trailers.ts';
import type { Identity } from '../../git/commits.ts';
import type { Lessons } from '../lessons.ts';
import type { Adoption, Chore, Part } from '../types.ts';
import {
  describeCredit,
  describeOmissions,
  describeOutcome,
  describeTests,
  hasCommit,
} from '../wording.ts';

const MAX_TITLE_CHARACTERS = 200;
const MAX_COMMITS_LISTED = 30;

export function renderTitle({ parts }: Adoption): string {
  const [first] = parts;
  const title =
    first && parts.length === 1
      ? `${first.title} (adopts ${first.name})`
      : `Adopt ${parts.map(({ name }) => name).join(', ')}`;
  return truncate(defuse(title), MAX_TITLE_CHARACTERS);
}

export function renderIntegration(
  { base, parts }: Adoption,
  { lessons, notice }: { lessons: Lessons | undefined; notice: string | undefined },
): string {
  const names = parts.filter(hasCommit).map(({ name }) => name);
  // A squash makes the opener its author, so here the author is a co-author too.
  const trailers = unique(
    parts.flatMap(({ people, attestations }) => [...attestations, ...people.map(coAuthorTrailer)]),
  );
  const body = sections(
    `This lands ${names.join(', ')} on a fresh branch from ${shortSha(base)}.`,
    notice,
    ...parts.map(renderPart),
    lessons && renderLessons(lessons),
    "If you squash, end the commit's message with the lines below.",
    // Rendered as text, an address loses the brackets without which it credits nobody.
    details('To copy', fence(trailers.join('\n'))),
  );
  return bodyWithTrailers(body, trailers);
}

function renderLessons({ lines, patch }: Lessons): string {
  // Markdown drops this indentation. Without it, git takes the patch for the end of the message.
  const indented = fence(patch, 'diff').replace(/^/gm, '  ');
  return sections(
    '## Lessons for the contributor guide',
    bullets(lines.map(prose)),
    details('As a patch for git apply', indented),
  );
}

function renderPart(part: Part): string {
  const { name, title, head, tier, tierReasons, taken, restored, adapted } = part;
  const commits = taken
    .slice(0, MAX_COMMITS_LISTED)
    .map(({ sha, subject }) => `${shortSha(sha)} ${plain(subject)}`);
  const changes = [
    ...restored.map(renderFinding),
    ...adapted.map(
      ({ finding, explanation }) => `${renderFinding(finding)}\nThe model: ${prose(explanation)}`,
    ),
  ];
  return sections(
    `## ${name}: ${plain(title)}`,
    `Taken at ${shortSha(head)}, at **${tier}** intensity. ${prose(tierReasons.join(' '))}`,
    hasCommit(part) && plain(describeCredit(part)),
    '### Adopted',
    describeOutcome(part),
    bullets([...commits, ...describeOmissions(part).map(prose)]),
    changes.length > 0 && sections('### Adapted', bullets(changes)),
    renderChores(part),
    hasCommit(part) && sections('### Evidence', renderEvidence(part)),
  );
}

function renderChores({ remaining, notAdapted }: Part): string | false {
  const item = (chore: Chore): string =>
    sections(
      `[ ] ${renderFinding(chore)} ${prose(chore.fix ?? '')}`.trim(),
      chore.excerpt && details('Both sides', fence(chore.excerpt)),
    );
  return (
    remaining.length > 0 &&
    sections('### Left to do', notAdapted && prose(notAdapted), bullets(remaining.map(item)))
  );
}

function renderEvidence(part: Part): string {
  const { tests, remaining, waived, unchecked } = part;
  const undoes = remaining.some((chore) => chore.undoes);
  return sections(
    bullets([
      prose(describeTests(part)),
      `The regression check of the result finds ${undoes ? 'the undone work that is listed above' : 'nothing undone'}.`,
      ...waived.map((finding) => `Waived, and left alone: ${renderFinding(finding)}`),
      ...unchecked.map(({ path, reason }) => `Not checked: ${code(path)} (${plain(reason)}).`),
    ]),
    tests.status === 'failed' && details('Test output', fence(tests.excerpt)),
  );
}

function renderFinding(finding: Finding): string {
  const place = locationOf(finding);
  return `${place && `${code(place)}: `}${prose(finding.message)}`;
}

/** On the original, once its integration pull request is open. */
export function renderThanks(part: Part, opener: string, integration: number): string {
  const { restored, remaining, head } = part;
  return sections(
    `Thank you, ${plain(opener)}. Your work, as of ${shortSha(head)}, is on a fresh branch in #${integration}. ${plain(describeCredit(part))}`,
    restored.length > 0 &&
      'Some newer work on the base would have been undone along the way. It is put back there, so you need not rebase.',
    remaining.length > 0 && 'That pull request lists what is left to do before it can merge.',
  );
}

/** On the original, where nothing of it could be committed. */
export function renderNotAdopted(part: Part): string {
  return sections(
    `**Not adopted.** ${describeOutcome(part)}`,
    bullets(describeOmissions(part).map(prose)),
    renderChores(part),
  );
}

export function renderLanded(integration: number, pushedSince: boolean): string {
  return sections(
    `This has landed through #${integration}. Thank you!`,
    pushedSince &&
      'It has been pushed to since it was adopted, so it stays open for the work that came later.',
  );
}

export function renderLostCredit(landed: string, people: readonly Identity[]): string {
  return sections(
    `**Credit was lost in the merge.** ${shortSha(landed)} does not name ${plain(people.map(({ name }) => name).join(', '))}.`,
    'To give it back without rewriting history, end the message of a follow-up commit (`git commit --allow-empty` will do) with:',
    fence(people.map(coAuthorTrailer).join('\n')),
    "To keep it next time, set the repository's default squash message to the pull request's description or to its commit details.",
  );
}
