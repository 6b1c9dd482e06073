import { sortFindings } from '../../core/finding.ts';
import { truncate } from '../../core/text.ts';
import { hasFailed } from '../run.ts';
import type { AuditFinding, AuditResult, Unchecked } from '../types.ts';
import { type DashboardState, idsOf, type Section } from './state.ts';

export interface Run {
  head: string;
  now: Date;
  results: readonly AuditResult[];
  /** Sections that nothing will report to any more. */
  obsolete?: readonly string[];
}

/** What is worth a notification. */
export interface News {
  findings: AuditFinding[];
  /** Audits that have failed now and had not the last time. */
  failures: AuditResult[];
}

/** 6,000 ids take about half of the room in an issue. */
const MOST = { ids: 6000, listed: 100, resolved: 10, gaps: 10, references: 50 };

export function mergeRun(before: DashboardState, run: Run): { state: DashboardState; news: News } {
  const known = new Set(before.sections.flatMap(idsOf));
  const dismissed = new Set(before.dismissed);
  const sections = new Map(before.sections.map((section) => [section.name, section]));
  const news: News = { findings: [], failures: [] };
  for (const name of run.obsolete ?? []) sections.delete(name);
  for (const result of run.results) {
    const last = sections.get(result.name);
    const current = { ...result, findings: result.findings.filter(({ id }) => !dismissed.has(id)) };
    const fresh = freshIn(current, last, known);
    sections.set(result.name, mergeSection(last, current, fresh, run.head));
    news.findings.push(...fresh);
    if (hasFailed(result) && !(last && hasFailed(last))) news.failures.push(result);
  }
  const merged = withinIdLimit([...sections.values()]);
  const open = new Set(merged.flatMap(idsOf));
  const fixes = before.fixes.filter(({ id }) => open.has(id));
  return { state: { ...before, auditedAt: run.now.toISOString(), sections: merged, fixes }, news };
}

function freshIn(
  { findings }: AuditResult,
  last: Section | undefined,
  known: ReadonlySet<string>,
): AuditFinding[] {
  const unknown = findings.filter(({ id }) => !known.has(id));
  // Of findings too many to remember, only their number tells whether some are new.
  const forgotten = last ? last.total - idsOf(last).length : 0;
  return unknown.slice(0, Math.max(0, unknown.length - forgotten));
}

function mergeSection(
  last: Section | undefined,
  result: AuditResult,
  fresh: readonly AuditFinding[],
  head: string,
): Section {
  const unchecked = summarise(result.unchecked);
  if (last && result.status === 'not-run') {
    return {
      ...last,
      status: result.status,
      unchecked,
      fresh: [],
      freshTotal: 0,
      resolved: [],
      resolvedTotal: 0,
    };
  }
  const found = new Set(result.findings.map(({ id }) => id));
  const absent = (last?.findings ?? []).filter(({ id }) => !found.has(id));
  const carried = absent.filter((finding) => result.unchecked.some((gap) => hides(gap, finding)));
  const open = sortFindings([...result.findings, ...carried]);
  const freshIds = new Set(fresh.map(({ id }) => id));
  // New findings must not be the ones that there is no room for.
  const listed = [...fresh, ...open.filter(({ id }) => !freshIds.has(id))]
    .slice(0, MOST.listed)
    .map(shorten);
  return {
    ...result,
    unchecked,
    head,
    findings: listed,
    total: open.length,
    known: open.map(({ id }) => id).join(''),
    fresh: listed.map(({ id }) => id).filter((id) => freshIds.has(id)),
    freshTotal: fresh.length,
    resolved: absent
      .filter((finding) => !carried.includes(finding))
      .slice(0, MOST.resolved)
      .map(({ id, message, path, line }) => ({
        id,
        message,
        path,
        line,
        head: last?.head ?? head,
      })),
    resolvedTotal: (last ? idsOf(last) : []).filter((id) => !found.has(id)).length - carried.length,
  };
}

function hides({ rule, path }: Unchecked, finding: AuditFinding): boolean {
  if (rule === undefined) return path === finding.path;
  return rule === finding.rule && (path === '.' || path === finding.path);
}

function shorten(finding: AuditFinding): AuditFinding {
  const { message, fix, references } = finding;
  return {
    ...finding,
    message: truncate(message, 400),
    fix: fix && truncate(fix, 300),
    references: references?.slice(0, MOST.references),
  };
}

function summarise(gaps: readonly Unchecked[]): Unchecked[] {
  const shown = gaps
    .toSorted((a, b) => Number(b.failed ?? false) - Number(a.failed ?? false))
    .slice(0, MOST.gaps)
    .map((gap) => ({ ...gap, reason: truncate(gap.reason, 400) }));
  const more = gaps.length - shown.length;
  return more > 0
    ? [...shown, { path: '.', reason: `${more} more things were not checked.` }]
    : shown;
}

/** The smallest sections come first, so that one noisy audit cannot crowd the others out. */
function withinIdLimit(sections: readonly Section[]): Section[] {
  let room = MOST.ids * 8;
  const kept = new Map<Section, string>();
  for (const section of sections.toSorted((a, b) => a.known.length - b.known.length)) {
    const known = section.known.slice(0, Math.floor(room / 8 / (sections.length - kept.size)) * 8);
    kept.set(section, known);
    room -= known.length;
  }
  return sections.map((section) => ({ ...section, known: kept.get(section) ?? '' }));
}
