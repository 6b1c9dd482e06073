import type { Audit } from '../types.ts';

/** Every audit, in the order of the dashboard. Each is loaded only when it runs. */
export const AUDITS: Record<string, () => Promise<{ audit: Audit }>> = {
  dependencies: () => import('./dependencies/audit.ts'),
  docs: () => import('./docs.ts'),
  flags: () => import('./flags/audit.ts'),
  context: () => import('./context.ts'),
  'agent-config': () => import('./agent-config/audit.ts'),
  regressions: () => import('./regressions.ts'),
  branches: () => import('./branches.ts'),
  milestone: () => import('./milestone/audit.ts'),
};

export const AUDIT_NAMES = Object.keys(AUDITS);
