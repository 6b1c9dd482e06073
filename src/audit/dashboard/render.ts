import { sum, uniqueBy } from '../../core/collections.ts';
import { hasCode } from '../../core/errors.ts';
import { sortFindings } from '../../core/finding.ts';
import {
  BODY_LIMIT_BYTES,
  bullets,
  code,
  details,
  prose,
  sections,
  table,
} from '../../core/markdown.ts';
import { count } from '../../core/text.ts';
import { commitLink, locationLink } from '../../forge/links.ts';
import type { AuditFinding } from '../types.ts';
import type { News } from './merge.ts';
import {
  type DashboardState,
  dashboardMarker,
  type FixState,
  idsOf,
  type Section,
} from './state.ts';

export const DASHBOARD_TITLE = 'Audit dashboard';

const TICKED = /^- \[[xX]\] `([0-9a-f]{8})`/gm;
const HOW_TO =
  'Tick a box to get a pull request with the fix; that takes write permission. `/graft audit dismiss ID` hides a finding for good, and `/graft audit` runs the audits now.';

export function tickedIn(body: string): string[] {
  return [...body.matchAll(TICKED)].map(([, id = '']) => id);
}

/** The issue's body, with as many findings as GitHub has room for. */
export function renderBody(state: DashboardState, url: string): string {
  for (let rows = 100; ; rows = Math.floor(rows * 0.75)) {
    const trimmed = keepRows(state, rows);
    const text = renderDashboard(trimmed, url);
    try {
      const bytes = dashboardMarker.attach(trimmed, '').length + Buffer.byteLength(text);
      if (bytes <= BODY_LIMIT_BYTES || rows === 0) return dashboardMarker.attach(trimmed, text);
    } catch (error) {
      if (!hasCode(error, 'marker-too-large') || rows === 0) throw error;
    }
  }
}

function keepRows(state: DashboardState, rows: number): DashboardState {
  const asked = new Set(state.fixes.map(({ id }) => id));
  const trim = (section: Section): Section => {
    const findings = section.findings.filter(
      ({ id }, index) => index < rows || (rows > 0 && asked.has(id)),
    );
    const fresh = section.fresh.filter((id) => findings.some((finding) => finding.id === id));
    return { ...section, findings, fresh, resolved: section.resolved.slice(0, rows) };
  };
  return { ...state, sections: state.sections.map(trim) };
}

export function renderDashboard(state: DashboardState, url: string): string {
  const all = state.sections;
  const rows = uniqueBy(
    all.flatMap((section) => section.findings.map((finding) => ({ ...finding, section }))),
    ({ id }) => id,
  );
  const list = (isFresh: boolean): string =>
    sortFindings(rows.filter(({ id, section }) => section.fresh.includes(id) === isFresh))
      .map((row) =>
        renderRow(
          row,
          row.section.head,
          url,
          state.fixes.find(({ id }) => id === row.id),
        ),
      )
      .join('\n');
  const titled = (title: string, body: string): string => body && sections(`## ${title}`, body);
  const unlisted = sum(all.map(({ total, findings }) => total - findings.length));
  const resolved = all
    .flatMap((section) => section.resolved)
    .map((row) => `${locationLink(url, row.head, row)} ${prose(row.message)}`.trim());
  const gaps = all.flatMap(({ name, unchecked }) =>
    unchecked.map(
      ({ path, reason }) =>
        `${code(name)}${path === '.' ? '' : `, ${code(path)}`}: ${prose(reason)}`,
    ),
  );
  return sections(
    `${renderHeadline(state)} Audited on ${state.auditedAt.slice(0, 10)}.`,
    table(['Audit', 'Result', 'Open', 'New', 'Resolved'], all.map(renderSummaryRow)),
    HOW_TO,
    titled('New', list(true)),
    titled('Open', list(false)),
    unlisted > 0 &&
      `_There is no room here for ${count(unlisted, 'more finding')}. \`graft audit\` lists them all._`,
    titled('Resolved', bullets(resolved)),
    titled('Not checked', bullets(gaps)),
    state.dismissed.length > 0 &&
      details(
        `${state.dismissed.length} dismissed`,
        `${state.dismissed.slice(-50).map(code).join(' ')}\n\n\`/graft audit restore ID\` brings one back.`,
      ),
  );
}

export function renderHeadline({ sections: all }: DashboardState): string {
  const open =
    new Set(all.flatMap(idsOf)).size +
    sum(all.map((section) => section.total - idsOf(section).length));
  const found = open === 0 ? 'No open findings' : count(open, 'open finding');
  const idle = all.filter(({ status }) => status === 'not-run').length;
  if (idle > 0) return `**${found}, but ${count(idle, 'audit')} did not run.**`;
  return all.some(({ status }) => status === 'partial')
    ? `**${found}. Not everything was checked.**`
    : `**${found}.**`;
}

function renderSummaryRow({ name, status, total, freshTotal, resolvedTotal }: Section): string[] {
  const verdicts = {
    complete: total > 0 ? 'Ran' : 'Clean',
    partial: 'Partly checked',
    'not-run': '**Did not run**',
  };
  return [code(name), verdicts[status], ...[total, freshTotal, resolvedTotal].map(String)];
}

export function renderFinding(finding: AuditFinding, head: string, url: string): string {
  const { severity, message, commit } = finding;
  return [
    `**${severity}**`,
    locationLink(url, head, finding),
    prose(message),
    commit && `(${commitLink(url, commit)})`,
  ]
    .filter(Boolean)
    .join(' ');
}

function renderRow(
  finding: AuditFinding,
  head: string,
  url: string,
  fix: FixState | undefined,
): string {
  const { id, remedy, references = [] } = finding;
  const isTicked = fix !== undefined && fix.status !== 'stopped';
  const box = remedy ? `[${isTicked ? 'x' : ' '}] ` : '';
  const places = references.slice(0, 5).map((place) => locationLink(url, head, place));
  return [
    `- ${box}${code(id)} ${renderFinding(finding, head, url)}`,
    !remedy && finding.fix && `  ${prose(finding.fix)}`,
    places.length > 0 &&
      `  ${places.join(', ')}${references.length > places.length ? ' and more' : ''}`,
    fix && `  _${renderFixState(fix)}_`,
  ]
    .filter(Boolean)
    .join('\n');
}

function renderFixState({ status, pull, reason = '' }: FixState): string {
  return {
    waiting: 'Waiting until fewer fixes are open.',
    working: 'The fix is being made.',
    open: `The fix is in #${pull}.`,
    stopped: `Not fixed: ${prose(reason)}`,
  }[status];
}

export function renderNews({ findings, failures }: News, head: string, url: string): string {
  const shown = sortFindings(findings)
    .slice(0, 10)
    .map((finding) => renderFinding(finding, head, url));
  return sections(
    findings.length > 0 &&
      `**${count(findings.length, 'new finding')}**${findings.length > shown.length ? ', among them:' : ''}`,
    bullets(shown),
    ...failures.map(
      ({ name, unchecked }) =>
        `**The ${code(name)} audit could not do its job.** ${prose(unchecked.find(({ failed }) => failed)?.reason ?? '')}`,
    ),
  );
}
