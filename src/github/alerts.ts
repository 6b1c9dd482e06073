import { z } from 'zod';
import type { Alerts } from '../forge/forge.ts';
import type { DependabotAlert } from '../forge/types.ts';
import type { Api } from './api.ts';
import { maybe } from './shapes.ts';

const alert = z
  .object({
    number: z.number(),
    html_url: z.string(),
    dependency: z.object({ manifest_path: z.string().default('') }),
    security_advisory: z.object({ ghsa_id: z.string(), summary: z.string() }),
    security_vulnerability: z.object({
      package: z.object({ ecosystem: z.string(), name: z.string() }),
      severity: z.enum(['low', 'medium', 'high', 'critical']),
      vulnerable_version_range: z.string(),
      first_patched_version: maybe(z.object({ identifier: z.string() })),
    }),
  })
  .transform(
    ({ security_advisory: advisory, security_vulnerability: flaw, ...raw }): DependabotAlert => ({
      number: raw.number,
      ecosystem: flaw.package.ecosystem,
      packageName: flaw.package.name,
      manifestPath: raw.dependency.manifest_path,
      severity: flaw.severity,
      advisoryId: advisory.ghsa_id,
      summary: advisory.summary,
      vulnerableRange: flaw.vulnerable_version_range,
      patchedVersion: flaw.first_patched_version?.identifier,
      htmlUrl: raw.html_url,
    }),
  );

export function alerts(api: Api): Alerts {
  return {
    openDependabotAlerts: () =>
      api.list('GET /repos/{owner}/{repo}/dependabot/alerts', { state: 'open' }, z.array(alert)),
  };
}
