import { z } from 'zod';
import { uniqueBy } from '../../core/collections.ts';
import { defineMarker } from '../../forge/marker.ts';
import { type AuditFinding, findingSchema, resultSchema } from '../types.ts';

const sectionSchema = resultSchema.extend({
  /** The commit that `findings` are about. Only the most severe are kept in full. */
  head: z.string(),
  total: z.number(),
  /** The ids of the open findings, run together. */
  known: z.string(),
  /** Ids of those in `findings` that the section's last run was the first to report. */
  fresh: z.array(z.string()),
  freshTotal: z.number(),
  resolved: z.array(
    findingSchema
      .pick({ id: true, message: true, path: true, line: true })
      .extend({ head: z.string() }),
  ),
  resolvedTotal: z.number(),
});
export type Section = z.infer<typeof sectionSchema>;

const fixStateSchema = z.object({
  id: z.string(),
  status: z.enum(['waiting', 'working', 'open', 'stopped']),
  since: z.string(),
  pull: z.number().optional(),
  reason: z.string().optional(),
});
export type FixState = z.infer<typeof fixStateSchema>;

const stateSchema = z.object({
  auditedAt: z.string(),
  sections: z.array(sectionSchema),
  dismissed: z.array(z.string()),
  fixes: z.array(fixStateSchema),
});
/** All that the dashboard shows, so that it can be drawn again without another audit. */
export type DashboardState = z.infer<typeof stateSchema>;

export const dashboardMarker = defineMarker({ name: 'audit', version: 1, schema: stateSchema });

export const EMPTY_STATE: DashboardState = {
  auditedAt: '',
  sections: [],
  dismissed: [],
  fixes: [],
};

export function idsOf({ known }: Pick<Section, 'known'>): string[] {
  return known.match(/.{8}/g) ?? [];
}

export function listedFindings({ sections }: DashboardState): AuditFinding[] {
  return uniqueBy(
    sections.flatMap(({ findings }) => findings),
    ({ id }) => id,
  );
}

export function withFixes(
  state: DashboardState,
  ids: readonly string[],
  fix: Omit<FixState, 'id'>,
): DashboardState {
  const others = state.fixes.filter(({ id }) => !ids.includes(id));
  return { ...state, fixes: [...others, ...ids.map((id) => ({ id, ...fix }))] };
}

export function withDismissed(state: DashboardState, ids: readonly string[]): DashboardState {
  const stays = ({ id }: { id: string }): boolean => !ids.includes(id);
  const sections = state.sections.map((section) => {
    const known = idsOf(section).filter((id) => stays({ id }));
    const fresh = section.fresh.filter((id) => stays({ id }));
    return {
      ...section,
      findings: section.findings.filter(stays),
      known: known.join(''),
      total: section.total - (idsOf(section).length - known.length),
      fresh,
      freshTotal: section.freshTotal - (section.fresh.length - fresh.length),
    };
  });
  return {
    ...state,
    sections,
    fixes: state.fixes.filter(stays),
    dismissed: [...new Set([...state.dismissed, ...ids])],
  };
}
