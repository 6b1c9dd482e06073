import { z } from 'zod';
import type { Config } from '../config/load.ts';
import { findingId, SEVERITIES } from '../core/finding.ts';
import type { Forge } from '../forge/forge.ts';
import type { Clone } from '../git/clone.ts';
import type { Workspaces } from '../workspace/types.ts';
import type { Snapshot } from './snapshot.ts';

/** How a finding is mended. It is stored in the dashboard, and only `model` needs a model. */
const remedySchema = z.discriminatedUnion('kind', [
  /** Replaces text on the finding's line. */
  z.object({ kind: z.literal('edit'), from: z.string(), to: z.string() }),
  z.object({
    kind: z.literal('upgrade'),
    lockFile: z.string(),
    name: z.string(),
    version: z.string(),
    /** No locked version may be in this range afterwards. */
    vulnerable: z.string().optional(),
  }),
  z.object({ kind: z.literal('restore'), commit: z.string().regex(/^[0-9a-f]+$/) }),
  z.object({ kind: z.literal('phase'), group: z.string(), requirement: z.string().optional() }),
  z.object({ kind: z.literal('archive'), version: z.string() }),
  z.object({ kind: z.literal('model') }),
]);
export type Remedy = z.infer<typeof remedySchema>;

const observationSchema = z.object({
  id: z.string().regex(/^[0-9a-f]{8}$/),
  rule: z.string(),
  severity: z.enum(SEVERITIES),
  message: z.string(),
  path: z.string().optional(),
  line: z.number().optional(),
  fix: z.string().optional(),
  undoes: z.array(z.string()).optional(),
  /** The commit that brought it about. */
  commit: z.string().optional(),
  references: z.array(z.object({ path: z.string(), line: z.number() })).optional(),
  /** Absent where only a person can mend it. */
  remedy: remedySchema.optional(),
});
/** A finding as its audit reports it. */
export type Observation = z.infer<typeof observationSchema>;

export const findingSchema = observationSchema.extend({ audit: z.string() });
export type AuditFinding = z.infer<typeof findingSchema>;

const uncheckedSchema = z.object({
  path: z.string(),
  reason: z.string(),
  /** Earlier findings of this rule are not resolved by their absence. */
  rule: z.string().optional(),
  /** It was tried and went wrong, as opposed to being out of this run's reach. */
  failed: z.boolean().optional(),
});
export type Unchecked = z.infer<typeof uncheckedSchema>;

/** The rule of a gap that the same audit would close if it were given workspaces. */
export const NEEDS_TOOLS = 'needs-tools';

export interface AuditContext {
  snapshot: Snapshot;
  config: Config;
  now: Date;
  github?: { forge: Forge; clone?: Clone };
  /** Present where package tools may run. */
  workspaces?: Workspaces;
  /** The cursor that this audit returned last time. */
  cursor?: string;
  dismissed?: ReadonlySet<string>;
  /** Errors that end the whole run, so that it can be tried again. */
  rethrows?(error: unknown): boolean;
  signal?: AbortSignal;
}

export interface AuditOutcome {
  findings: Observation[];
  unchecked: Unchecked[];
  cursor?: string;
}

export type Audit = (context: AuditContext) => Promise<AuditOutcome>;

export const resultSchema = z.object({
  name: z.string(),
  status: z.enum(['complete', 'partial', 'not-run']),
  findings: z.array(findingSchema),
  unchecked: z.array(uncheckedSchema),
  cursor: z.string().optional(),
});
export type AuditResult = z.infer<typeof resultSchema>;

/** A finding whose id comes from its rule, its path and what it is about. */
export function observe(subject: string, finding: Omit<Observation, 'id'>): Observation {
  return { id: findingId(finding.rule, finding.path ?? '', subject), ...finding };
}

export function daysBetween(earlier: string, now: Date): number {
  return Math.floor((now.getTime() - Date.parse(earlier)) / 86_400_000);
}
