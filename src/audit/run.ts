import type { AuditSettings } from '../config/sections/audit.ts';
import { uniqueBy } from '../core/collections.ts';
import { explain, GraftError } from '../core/errors.ts';
import { sortFindings } from '../core/finding.ts';
import { globMatcher } from '../core/globs.ts';
import { closestWord } from '../core/text.ts';
import { AUDIT_NAMES, AUDITS } from './audits/index.ts';
import type { AuditContext, AuditResult } from './types.ts';

/** The audits that were asked for; with none named, all that the configuration does not skip. */
export function selectAudits(only: readonly string[], { skip }: AuditSettings): string[] {
  const unknown = [...only, ...skip].find((name) => !AUDIT_NAMES.includes(name));
  if (unknown !== undefined) throw unknownAudit(unknown, only.includes(unknown));
  return AUDIT_NAMES.filter((name) =>
    only.length > 0 ? only.includes(name) : !skip.includes(name),
  );
}

/** An audit that throws comes back as not run, so that the others go on. */
export async function runAudit(name: string, context: AuditContext): Promise<AuditResult> {
  const settings = context.config.audit;
  const dismissed = new Set([...settings.dismissed, ...(context.dismissed ?? [])]);
  const isIgnored = globMatcher(settings.ignore);
  try {
    const load = AUDITS[name];
    if (!load) throw unknownAudit(name, true);
    const outcome = await (await load()).audit({ ...context, dismissed });
    const findings = uniqueBy(outcome.findings, ({ id }) => id)
      .filter(({ id, path }) => !dismissed.has(id) && !(path && isIgnored(path)))
      .map((finding) => ({ ...finding, audit: name }));
    const unchecked = outcome.unchecked.filter(({ path }) => path === '.' || !isIgnored(path));
    const status = unchecked.length > 0 ? 'partial' : 'complete';
    return { name, status, findings: sortFindings(findings), unchecked, cursor: outcome.cursor };
  } catch (error) {
    context.signal?.throwIfAborted();
    if (context.rethrows?.(error)) throw error;
    return notRun(name, explain(error));
  }
}

export function notRun(name: string, reason: string): AuditResult {
  return {
    name,
    status: 'not-run',
    findings: [],
    unchecked: [{ path: '.', reason, failed: true }],
  };
}

export function hasFailed({ unchecked }: Pick<AuditResult, 'unchecked'>): boolean {
  return unchecked.some(({ failed }) => failed);
}

function unknownAudit(name: string, asked: boolean): GraftError {
  const guess = closestWord(name, AUDIT_NAMES);
  return new GraftError(
    'unknown-audit',
    `There is no audit ${JSON.stringify(name)}${asked ? '' : ', which `audit.skip` names'}.`,
    guess ? `Did you mean ${guess}?` : `Choose from ${AUDIT_NAMES.join(', ')}.`,
  );
}
