import { isAgentSettings } from '../../file-kinds.ts';
import { unread } from '../../references/check.ts';
import type { Snapshot } from '../../snapshot.ts';
import { malformed, readStructured } from '../../structured.ts';
import { type Audit, type AuditOutcome, type Observation, observe } from '../../types.ts';
import { blanketApprovals } from './approvals.ts';
import { inlineSecrets } from './secrets.ts';
import { plainHttpRemotes, unpinnedServers } from './servers.ts';
import { settingsIn } from './settings.ts';

/** Claude's files are plain JSON. The editors and the other agents allow comments. */
const STRICT_JSON = /(^|\/)(\.mcp|claude_desktop_config|\.claude\/settings(\.local)?)\.json$/;

export const audit: Audit = ({ snapshot }) =>
  checkAgentSettings(snapshot, snapshot.paths.filter(isAgentSettings));

export async function checkAgentSettings(
  snapshot: Snapshot,
  paths: readonly string[],
): Promise<AuditOutcome> {
  const texts = await snapshot.read(paths);
  const findings: Observation[] = [];
  const unchecked = unread(paths, texts);
  for (const [path, text] of texts) {
    const { data, problem, lineOf } = readStructured(path, text, STRICT_JSON.test(path));
    if (problem) findings.push(malformed(path, problem));
    if (problem && data === undefined) unchecked.push({ path, reason: 'It is malformed.' });
    const settings = settingsIn(data);
    const faults = [
      ...(await unpinnedServers(settings, path, snapshot)),
      ...(await inlineSecrets(settings)),
      ...plainHttpRemotes(settings),
      ...blanketApprovals(settings),
    ];
    for (const { keys, about = '', ...fault } of faults) {
      const subject = [...keys.filter((key) => typeof key === 'string'), about].join('.');
      findings.push(observe(subject, { ...fault, path, line: lineOf(keys) }));
    }
  }
  return { findings, unchecked };
}
