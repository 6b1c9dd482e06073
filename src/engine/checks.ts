import type { Finding, Severity } from '../core/finding.ts';
import type { Annotation, CheckContent, CheckRun } from '../forge/types.ts';
import type { FailureContext } from './context.ts';

const LEVELS: Record<Severity, Annotation['level']> = {
  must: 'failure',
  should: 'warning',
  consider: 'notice',
};

/** Creates this request's check run on a commit. A retry finds the one that it made before. */
export async function ensureCheck(
  context: FailureContext,
  check: CheckContent & { name: string; sha: string },
  { mayExist = context.attempt > 1 }: { mayExist?: boolean } = {},
): Promise<CheckRun> {
  const { forge } = context;
  const earlier = mayExist ? await findOwnCheck(context, check.sha, check.name) : undefined;
  if (!earlier) return forge.checks.create({ ...check, externalId: externalIdOf(context) });
  // Annotations append, and the earlier attempt has sent them.
  await forge.checks.update(earlier.id, { ...check, annotations: [] });
  return earlier;
}

/** The check run that this request has made on a commit, if any. */
export async function findOwnCheck(
  context: FailureContext,
  sha: string,
  name: string,
): Promise<CheckRun | undefined> {
  const runs = await context.forge.checks.list(sha, name);
  return runs.find((run) => run.externalId === externalIdOf(context));
}

/** A fork's check events name no pull request, so the id carries the number. */
function externalIdOf({ request }: FailureContext): string {
  return `v1:${request.thread ?? ''}:${request.id}`;
}

/** The pull request of a check run that `ensureCheck` made. */
export function pullOfCheck(externalId: string | undefined): number | undefined {
  const number = /^v1:(\d+):/.exec(externalId ?? '')?.[1];
  return number === undefined ? undefined : Number(number);
}

export function annotationsOf(findings: readonly Finding[]): Annotation[] {
  return findings.flatMap(({ id, rule, severity, message, path, line = 1, fix }) =>
    path === undefined
      ? []
      : [
          {
            path,
            line,
            level: LEVELS[severity],
            title: `${rule} (${id})`,
            message: fix ? `${message}\n${fix}` : message,
          },
        ],
  );
}
