import { posix } from 'node:path';
import { explain, hasCode } from '../../../core/errors.ts';
import { isLockFile, isTest } from '../../../core/file-kinds.ts';
import { globMatcher } from '../../../core/globs.ts';
import { readManifest } from '../../../workspace/stacks/node.ts';
import { isOwn, isSample } from '../../file-kinds.ts';
import { unread } from '../../references/check.ts';
import type { Snapshot } from '../../snapshot.ts';
import { malformed } from '../../structured.ts';
import {
  type Audit,
  type AuditContext,
  type AuditOutcome,
  NEEDS_TOOLS,
  type Unchecked,
} from '../../types.ts';
import { checkLicenses } from './licenses.ts';
import { isReadableLock, LOCK_LIMITS, type LockFile, readLockFile } from './lock-files.ts';
import { askTools } from './tools.ts';
import { VULNERABLE, vulnerablePackages } from './vulnerable.ts';

const NO_TOOLS =
  'Package tools did not run here, so newer versions were not looked for, and only Dependabot could report a vulnerability.';

export const audit: Audit = async (context) => {
  const { snapshot, config } = context;
  const isIgnored = globMatcher(config.audit.ignore);
  const paths = snapshot.paths.filter(
    (path) =>
      (isLockFile(path) || isReadableLock(path)) &&
      isOwn(path) &&
      !isTest(path) &&
      !isSample(path) &&
      !isIgnored(path),
  );
  const readable = paths.filter(isReadableLock);
  const texts = await snapshot.read(readable, LOCK_LIMITS);
  const all = [...texts].flatMap(([path, text]) => readLockFile(path, text) ?? []);
  const locks = all.filter(({ packages }) => packages.length > 0);
  const beyondTools = [
    ...paths.filter((path) => !isReadableLock(path)),
    ...(await unlockedManifests(snapshot, paths)),
  ];

  const outcomes = [
    await fromDependabot(context, locks, locks.length + beyondTools.length > 0),
    await fromTools(context, locks),
    ...(await Promise.all(
      locks.map((lock) => checkLicenses(snapshot, lock, config.audit.dependencies)),
    )),
  ];
  return {
    findings: [
      ...all.flatMap(({ path, problem }) => (problem ? [malformed(path, problem)] : [])),
      ...outcomes.flatMap(({ findings }) => findings),
    ],
    unchecked: [
      ...outcomes.flatMap(({ unchecked }) => unchecked),
      ...unread(readable, texts),
      ...beyondTools.map((path) => ({
        path,
        reason: 'Only Dependabot can report on it: it is not a lock file of npm, pnpm or Python.',
      })),
    ],
  };
};

async function unlockedManifests(snapshot: Snapshot, locks: readonly string[]): Promise<string[]> {
  if (locks.some((path) => posix.dirname(path) === '.')) return [];
  const texts = await snapshot.read([
    'package.json',
    'pyproject.toml',
    'Cargo.toml',
    'pom.xml',
    'build.gradle',
  ]);
  const { dependencies, devDependencies } = readManifest(texts.get('package.json') ?? '{}');
  if (Object.keys({ ...dependencies, ...devDependencies }).length === 0)
    texts.delete('package.json');
  return [...texts.keys()];
}

async function fromDependabot(
  { github }: AuditContext,
  locks: readonly LockFile[],
  hasDependencies: boolean,
): Promise<AuditOutcome> {
  if (!github) return { findings: [], unchecked: [] };
  try {
    const advisories = (await github.forge.alerts.openDependabotAlerts()).map((alert) => ({
      path: alert.manifestPath.replace(/^\//, ''),
      name: alert.packageName,
      id: alert.advisoryId,
      title: alert.summary,
      level: alert.severity,
      range: alert.vulnerableRange,
      patched: alert.patchedVersion,
    }));
    return { findings: vulnerablePackages(advisories, locks), unchecked: [] };
  } catch (error) {
    if (!hasCode(error, 'github-forbidden', 'github-not-found')) throw error;
    const reason = `Dependabot alerts could not be read. ${explain(error)}`;
    return {
      findings: [],
      unchecked: hasDependencies ? [{ path: '.', reason, rule: VULNERABLE }] : [],
    };
  }
}

async function fromTools(context: AuditContext, locks: readonly LockFile[]): Promise<AuditOutcome> {
  const { workspaces } = context;
  const outcome: AuditOutcome = { findings: [], unchecked: [] };
  if (locks.length === 0) return outcome;
  if (!workspaces)
    return { ...outcome, unchecked: [{ path: '.', reason: NO_TOOLS, rule: NEEDS_TOOLS }] };
  // A tool that has failed would most likely fail as slowly for each further file.
  const failures = new Map<LockFile['manager'], Unchecked[]>();
  try {
    for (const lock of locks.toSorted((a, b) => a.path.length - b.path.length)) {
      const earlier = failures.get(lock.manager)?.map((gap) => ({
        ...gap,
        path: lock.path,
        reason: `It was passed over after the failure for ${gap.path}.`,
      }));
      const { findings, unchecked } = earlier
        ? { findings: [], unchecked: earlier }
        : await askTools(context, workspaces, lock);
      const failed = unchecked.filter((gap) => gap.failed && gap.rule === VULNERABLE);
      if (!earlier && failed.length > 0) failures.set(lock.manager, failed);
      outcome.findings.push(...findings);
      outcome.unchecked.push(...unchecked);
    }
  } catch (error) {
    if (!hasCode(error, 'no-sandbox')) throw error;
    outcome.unchecked.push({ path: '.', reason: explain(error), rule: VULNERABLE, failed: true });
  }
  return outcome;
}
