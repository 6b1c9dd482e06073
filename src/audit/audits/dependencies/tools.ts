import { posix } from 'node:path';
import semver from 'semver';
import type { z } from 'zod';
import type { AuditSettings } from '../../../config/sections/audit.ts';
import { explain, GraftError, hasCode } from '../../../core/errors.ts';
import { oneLine, truncate } from '../../../core/text.ts';
import { editTree, GRAFT_IDENTITY, writeCommit } from '../../../git/write.ts';
import type { Workspace, Workspaces } from '../../../workspace/types.ts';
import type { Snapshot } from '../../snapshot.ts';
import { type AuditContext, type AuditOutcome, type Observation, observe } from '../../types.ts';
import type { LockedPackage, LockFile } from './lock-files.ts';
import { npmAudit, npmOutdated, pipAudit, pnpmAudit } from './tool-output.ts';
import { VULNERABLE, vulnerablePackages } from './vulnerable.ts';

const OUTDATED = 'outdated-package';

const AUDIT_TOOLS = {
  npm: { command: 'npm audit --json --package-lock-only', report: npmAudit },
  pnpm: { command: 'pnpm audit --json', report: pnpmAudit },
  pip: {
    command:
      'pip-audit --requirement pins.txt --no-deps --disable-pip --format json --progress-spinner off',
    report: pipAudit,
  },
};
/** Without a network the tools must say so soon. */
const ENV = { npm_config_fetch_retries: '0', npm_config_fetch_timeout: '20000' };
const TIMEOUT_SECONDS = 180;

/** Asks the ecosystem's own tools about one lock file. They see no other file of the repository. */
export async function askTools(
  { snapshot, config }: AuditContext,
  workspaces: Workspaces,
  lock: LockFile,
): Promise<AuditOutcome> {
  const outcome: AuditOutcome = { findings: [], unchecked: [] };
  const wanted = config.audit.dependencies.outdated;
  const attempt = async (rule: string, ask: () => Promise<Observation[]>): Promise<void> => {
    try {
      outcome.findings.push(...(await ask()));
    } catch (error) {
      if (!hasCode(error, 'tool-failed')) throw error;
      outcome.unchecked.push({ path: lock.path, reason: explain(error), rule, failed: true });
    }
  };
  await workspaces.use(snapshot.repo, await commitForTools(snapshot, lock), async (workspace) => {
    await attempt(VULNERABLE, async () => {
      const { command, report } = AUDIT_TOOLS[lock.manager];
      const advisories = await runTool(workspace, 'audit', command, report);
      return vulnerablePackages(
        advisories.map((advisory) => ({ ...advisory, path: lock.path })),
        [lock],
      );
    });
    if (wanted === 'none') return;
    if (lock.manager === 'pip') {
      outcome.unchecked.push({
        path: lock.path,
        reason: 'Python packages are not checked for newer versions.',
      });
      return;
    }
    await attempt(OUTDATED, async () => {
      const latest = await runTool(workspace, 'outdated', 'npm outdated --json', npmOutdated);
      return directOf(lock).flatMap(
        (locked) => outdated(lock, locked, latest[locked.name]?.latest, wanted) ?? [],
      );
    });
  });
  return outcome;
}

const directOf = ({ packages }: LockFile): LockedPackage[] =>
  packages.filter(({ direct, version }) => direct && semver.valid(version));

/** `npm outdated` passes over what is not installed unless it is a production dependency, so all are made one. */
async function commitForTools(snapshot: Snapshot, lock: LockFile): Promise<string> {
  const { repo } = snapshot;
  const folder = posix.dirname(lock.path);
  const [npmrc = ''] = (await snapshot.read([posix.join(folder, '.npmrc'), '.npmrc'])).values();
  const registries = npmrc.match(/^(@[\w.-]+:)?registry *=.*$/gm)?.join('\n') ?? '';
  const dependencies = Object.fromEntries(
    directOf(lock).map(({ name, version }) => [name, version]),
  );
  const [manifest = '{}'] = (await snapshot.read([posix.join(folder, 'package.json')])).values();
  const pins = new Map(lock.packages.map(({ name, version }) => [name, `${name}==${version}\n`]));
  const files =
    lock.manager === 'pip'
      ? {
          'audit/pins.txt': [...pins.values()]
            .filter((pin) => /^\w[\w.-]*==[\w.!+-]+\n$/.test(pin))
            .join(''),
        }
      : {
          [`audit/${posix.basename(lock.path)}`]: lock.text,
          'audit/package.json': lock.manager === 'npm' ? manifest : '{}',
          'audit/.npmrc': registries,
          'outdated/package.json': JSON.stringify({ dependencies }),
          'outdated/.npmrc': registries,
        };
  const empty = await repo.text(['mktree'], { input: '' });
  const tree = await editTree(
    repo,
    empty,
    Object.entries(files).map(([path, content]) => ({ path, content })),
  );
  return writeCommit(repo, { tree, parents: [], message: 'Lock file', author: GRAFT_IDENTITY });
}

/** The tools exit with 1 both for findings and for errors, so only their output tells which. */
async function runTool<T>(
  workspace: Workspace,
  cwd: string,
  command: string,
  report: z.ZodType<T>,
): Promise<T> {
  const script = `${command} 2>"$TMPDIR/errors"; status=$?; printf '\\n--- errors\\n'; cat "$TMPDIR/errors"; exit $status`;
  const result = await workspace.run(script, {
    cwd,
    network: true,
    env: ENV,
    timeoutSeconds: TIMEOUT_SECONDS,
  });
  const [output = '', errors = ''] = result.output.split('\n--- errors\n');
  const parsed = report.safeParse(tryJson(output));
  if (parsed.success) return parsed.data;
  const tool = command.split(' --')[0];
  const cause = result.timedOut ? 'it timed out' : truncate(oneLine(errors || output), 200);
  throw result.exitCode === 127
    ? new GraftError(
        'tool-failed',
        `\`${tool}\` is not installed.`,
        'Install it where the audit runs.',
      )
    : new GraftError(
        'tool-failed',
        `\`${tool}\` gave no report (${cause}).`,
        'Check that the registry can be reached.',
      );
}

function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function outdated(
  lock: LockFile,
  { name, version }: LockedPackage,
  latest: string | undefined,
  wanted: AuditSettings['dependencies']['outdated'],
): Observation | undefined {
  if (!latest || !semver.valid(latest) || semver.gte(version, latest)) return undefined;
  if (wanted === 'major' && semver.satisfies(latest, `^${version}`)) return undefined;
  return observe(`${name} ${semver.major(latest)}`, {
    rule: OUTDATED,
    severity: 'consider',
    message: `\`${name}\` is at ${version}, and ${latest} is out.`,
    path: lock.path,
    line: lock.lineOf(name),
    fix: `Upgrade it to ${latest}.`,
    remedy: { kind: 'upgrade', lockFile: lock.path, name, version: latest },
  });
}
