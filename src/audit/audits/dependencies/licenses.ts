import { posix } from 'node:path';
import satisfies from 'spdx-satisfies';
import type { AuditSettings } from '../../../config/sections/audit.ts';
import { count } from '../../../core/text.ts';
import type { Snapshot } from '../../snapshot.ts';
import { readStructured, recordOf } from '../../structured.ts';
import { type AuditOutcome, observe } from '../../types.ts';
import type { LockFile } from './lock-files.ts';

const STRONG_COPYLEFT = /^(A?GPL|SSPL)-/i;
const PERMISSIVE = /^(MIT|ISC|0?BSD|Apache|Unlicense$|CC0|Zlib|BlueOak)/;

type Policy = (id: string) => boolean;

/** Production packages whose licence, as the lock file states it, the project does not accept. */
export async function checkLicenses(
  snapshot: Snapshot,
  lock: LockFile,
  settings: AuditSettings['dependencies'],
): Promise<AuditOutcome> {
  const accepts = configuredPolicy(settings) ?? (await defaultPolicy(snapshot, lock));
  if (!accepts) return { findings: [], unchecked: [] };
  const shipped = lock.packages.filter(({ dev }) => !dev);
  const findings = shipped.flatMap(({ name, license }) => {
    if (license === undefined || isAcceptable(license, accepts)) return [];
    return observe(`${name} ${license}`, {
      rule: 'wrong-license',
      severity: configuredPolicy(settings) ? 'must' : 'should',
      message: `\`${name}\` is licensed under ${license}, ${configuredPolicy(settings) ? 'which the configuration does not allow' : "a stronger copyleft than this project's own licence"}.`,
      path: lock.path,
      line: lock.lineOf(name),
      fix: 'Replace it, or allow its licence in `audit.dependencies`.',
    });
  });
  const unstated = shipped.filter(({ license }) => license === undefined).length;
  const reason = `It states no licence for ${count(unstated, 'package')}.`;
  return { findings, unchecked: unstated > 0 ? [{ path: lock.path, reason }] : [] };
}

function configuredPolicy({
  allowLicenses,
  denyLicenses,
}: AuditSettings['dependencies']): Policy | undefined {
  if (allowLicenses.length + denyLicenses.length === 0) return undefined;
  const family = (id: string): string => id.toLowerCase().replace(/(-only|-or-later|\+)$/, '');
  const lists = (list: readonly string[], id: string): boolean =>
    list.map(family).includes(family(id));
  return (id) =>
    !lists(denyLicenses, id) && (allowLicenses.length === 0 || lists(allowLicenses, id));
}

async function defaultPolicy(snapshot: Snapshot, lock: LockFile): Promise<Policy | undefined> {
  const manifests = await snapshot.read([
    posix.join(posix.dirname(lock.path), 'package.json'),
    'package.json',
  ]);
  const own = [...manifests]
    .map(([path, text]) => recordOf(readStructured(path, text).data).license)
    .find(Boolean);
  return PERMISSIVE.test(String(own)) ? (id) => !STRONG_COPYLEFT.test(id) : undefined;
}

/** One acceptable way through an SPDX expression is enough. */
function isAcceptable(expression: string, accepts: Policy): boolean {
  const ids = expression
    .replace(/ WITH \S+/gi, '')
    .split(/[()]| OR | AND /i)
    .map((id) => id.trim())
    .filter(Boolean);
  const accepted = ids.filter(accepts);
  if (accepted.length === ids.length || accepted.length === 0) return accepted.length > 0;
  try {
    return satisfies(expression, accepted);
  } catch {
    return !/ AND /i.test(expression);
  }
}
