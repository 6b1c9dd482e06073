import type { Gap } from '../core/finding.ts';
import {
  BODY_LIMIT_BYTES,
  bullets,
  code,
  details,
  fence,
  fitBody,
  plain,
  prose,
  sections,
} from '../core/markdown.ts';
import { count, listSome, truncate } from '../core/text.ts';
import { commitLink, locationLink } from '../forge/links.ts';
import type { Waiver } from '../forge/waivers.ts';
import { groupByVictim, isAlarm, regressionTitle, type VictimGroup } from './summary.ts';
import type { PlaceToLook, RegressionFinding, RegressionResult } from './types.ts';

export interface RenderOptions {
  repositoryUrl: string;
  head: string;
  limitBytes?: number;
  /** To say who waived a finding, and why. */
  waivers?: readonly Waiver[];
}

/** How many findings are listed, how many of those in detail, and how many lines a listing has. */
interface Room {
  listed: number;
  detailed: number;
  lines: number;
}

const ROOMS: readonly Room[] = [
  { listed: 200, detailed: 200, lines: 200 },
  { listed: 100, detailed: 20, lines: 40 },
  { listed: 50, detailed: 5, lines: 20 },
  { listed: 20, detailed: 1, lines: 10 },
  { listed: 5, detailed: 0, lines: 3 },
];
const LONGEST_LINE = 300;

/** Markdown without a top heading. Detail gives way, the least grave first, until it fits. */
export function renderRegressions(result: RegressionResult, options: RenderOptions): string {
  const { limitBytes = BODY_LIMIT_BYTES } = options;
  let body = '';
  for (const room of ROOMS) {
    body = renderWithin(room, result, options);
    if (Buffer.byteLength(body) <= limitBytes) break;
  }
  return fitBody(body, limitBytes);
}

function renderWithin(room: Room, result: RegressionResult, options: RenderOptions): string {
  const { findings, waived, unchecked, placesToLook } = result;
  const detailed = new Set(findings.slice(0, room.detailed));
  const renderGroup = (group: VictimGroup<RegressionFinding>): string =>
    sections(
      renderHeading(group, options),
      ...group.findings.map((finding) =>
        sections(
          renderLine(finding, options),
          detailed.has(finding) && renderDetail(finding, room),
        ),
      ),
    );
  const unlisted = findings.length - room.listed;
  return sections(
    `${regressionTitle(result)}.`,
    // First, so that no cut can make the result read as complete.
    renderUnchecked(unchecked, room),
    ...groupByVictim(findings.slice(0, room.listed)).map(renderGroup),
    unlisted > 0 && `${count(unlisted, 'more finding')} did not fit. \`graft regress\` lists all.`,
    findings.some(isAlarm) && 'A maintainer can accept a finding with `/graft waive ID REASON`.',
    renderWaived(waived, room, options),
    renderPlaces(placesToLook, room),
  );
}

function renderHeading(
  { victim }: VictimGroup<RegressionFinding>,
  { repositoryUrl }: RenderOptions,
): string {
  if (!victim) return '#### Other findings';
  const named = victim.pull === undefined || victim.subject.includes(`#${victim.pull}`);
  const subject = plain(truncate(victim.subject, 150)) + (named ? '' : ` (#${victim.pull})`);
  return `#### ${commitLink(repositoryUrl, victim.sha)} ${subject}`;
}

function renderLine(finding: RegressionFinding, { repositoryUrl, head }: RenderOptions): string {
  const place =
    finding.line === undefined ? code(finding.path) : locationLink(repositoryUrl, head, finding);
  return `**${finding.severity}** ${place} ${code(finding.id)}: ${prose(finding.message)}`;
}

function renderDetail(finding: RegressionFinding, room: Room): string {
  const { evidence, lost, revived, patch, fix } = finding;
  const listing = (title: string, lines: string[], language?: string): string | false => {
    const shown = lines.slice(0, room.lines).map((line) => truncate(line, LONGEST_LINE));
    const whole = shown.join('\n') === lines.join('\n');
    const heading = whole ? `${title}:` : `${title} (cut; \`graft regress --json\` has it whole):`;
    return lines.length > 0 && sections(heading, fence(shown.join('\n'), language));
  };
  return details(
    'Evidence and fix',
    sections(
      bullets(evidence.map(prose)),
      listing('Lines lost', lost),
      listing('Lines brought back', revived),
      listing('Patch that restores the work', patch ? patch.split('\n') : [], 'diff'),
      fix && prose(fix),
    ),
  );
}

function renderUnchecked(gaps: readonly Gap[], room: Room): string | false {
  const items = gaps.map(({ path, reason }) =>
    path === '.' ? prose(reason) : `${code(path)}: ${prose(reason)}`,
  );
  return gaps.length > 0 && sections('**Not checked**', someBullets(items, room));
}

function renderWaived(
  waived: readonly RegressionFinding[],
  room: Room,
  { waivers = [] }: RenderOptions,
): string | false {
  const items = waived.map(({ id, path }) => {
    const waiver = waivers.find((candidate) => candidate.id === id);
    const why = waiver ? `, by ${plain(waiver.by)}: ${prose(truncate(waiver.reason, 200))}` : '';
    return `${code(id)} in ${code(path)}${why}`;
  });
  return waived.length > 0 && details(`Waived (${waived.length})`, someBullets(items, room));
}

function renderPlaces(places: readonly PlaceToLook[], room: Room): string | false {
  const items = places.map(({ path, tests }) =>
    tests.length === 0 ? code(path) : `${code(path)}, imported by ${listSome(tests.map(code), 5)}`,
  );
  const title = `Places to look: ${count(places.length, 'file')} that both sides changed`;
  return places.length > 0 && details(title, someBullets(items, room));
}

function someBullets(items: readonly string[], { lines }: Room): string {
  const more = items.length > lines ? [`and ${items.length - lines} more`] : [];
  return bullets([...items.slice(0, lines), ...more]);
}
