import { createHash } from 'node:crypto';

export const SEVERITIES = ['must', 'should', 'consider'] as const;
/** `must` blocks. */
export type Severity = (typeof SEVERITIES)[number];

export interface Finding {
  /** Stable across pushes, and short enough to type. */
  id: string;
  rule: string;
  severity: Severity;
  message: string;
  path?: string;
  line?: number;
  /** How to mend it, in words. */
  fix?: string;
  /** Full SHAs of the commits whose work is undone. */
  undoes?: string[];
}

/** Something that was skipped, cut or failed, so that a result never reads as complete. */
export interface Gap {
  path: string;
  reason: string;
}

/** Build an id from what a finding is about. Line numbers move, so leave them out. */
export function findingId(rule: string, ...subject: string[]): string {
  const normalised = subject.map((part) => part.replace(/\s+/g, ' ').trim());
  return createHash('sha256')
    .update([rule, ...normalised].join('\0'))
    .digest('hex')
    .slice(0, 8);
}

/** A finding without the fields that its capability added. */
export function bareFinding(finding: Finding): Finding {
  const { id, rule, severity, message, path, line, fix, undoes } = finding;
  return { id, rule, severity, message, path, line, fix, undoes };
}

export function blocks(finding: Pick<Finding, 'severity'>): boolean {
  return finding.severity === 'must';
}

/** Most severe first, then in reading order. */
export function sortFindings<T extends Finding>(findings: readonly T[]): T[] {
  return findings.toSorted(
    (a, b) =>
      SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
      (a.path ?? '').localeCompare(b.path ?? '', 'en') ||
      (a.line ?? 0) - (b.line ?? 0),
  );
}

/** `path:line`, `path`, or an empty string. */
export function locationOf({ path, line }: Pick<Finding, 'path' | 'line'>): string {
  if (path === undefined) return '';
  return line === undefined ? path : `${path}:${line}`;
}
