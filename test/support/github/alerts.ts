import type { HostedRepository } from './hosted-repository.ts';
import { ApiError, cursorPage, type Json, type Route, repositoryRoute } from './http.ts';
import type { AlertRecord } from './records.ts';

export function addAlert(
  repo: HostedRepository,
  fields: Partial<AlertRecord> & Pick<AlertRecord, 'packageName'>,
): AlertRecord {
  const number = repo.alerts.length + 1;
  const alert: AlertRecord = {
    number,
    state: 'open',
    ecosystem: 'npm',
    manifestPath: 'package-lock.json',
    severity: 'high',
    advisoryId: `GHSA-test-test-${String(number).padStart(4, '0')}`,
    summary: `A flaw in ${fields.packageName}`,
    vulnerableRange: '< 1.0.1',
    patchedVersion: '1.0.1',
    ...fields,
  };
  repo.alerts.push(alert);
  return alert;
}

function alertJson(repo: HostedRepository, alert: AlertRecord): Json {
  const { number, state, severity, summary, patchedVersion } = alert;
  const dependency = { ecosystem: alert.ecosystem, name: alert.packageName };
  return {
    number,
    state,
    dependency: { package: dependency, manifest_path: alert.manifestPath, scope: 'runtime' },
    security_advisory: { ghsa_id: alert.advisoryId, cve_id: null, summary, severity },
    security_vulnerability: {
      package: dependency,
      severity,
      vulnerable_version_range: alert.vulnerableRange,
      first_patched_version: patchedVersion ? { identifier: patchedVersion } : null,
    },
    html_url: `${repo.htmlUrl}/security/dependabot/${number}`,
  };
}

export const alertRoutes: Route[] = [
  repositoryRoute('GET /dependabot/alerts', 'vulnerability_alerts:read', (call) => {
    const { repo, query } = call;
    if (!repo.settings.hasDependabotAlerts) {
      throw new ApiError(403, 'Dependabot alerts are disabled for this repository.');
    }
    const alerts = repo.alerts
      .filter(({ state }) => query.state?.split(',').includes(state) ?? true)
      .map((alert) => ({ ...alert, id: alert.number }));
    return cursorPage(call, 'after', alerts.reverse(), (alert) => alertJson(repo, alert));
  }),
];
