import { hasFailed, runAudit, selectAudits } from '../../audit/run.ts';
import { Snapshot } from '../../audit/snapshot.ts';
import type { AuditContext, AuditResult } from '../../audit/types.ts';
import { explain, GraftError } from '../../core/errors.ts';
import { blocks, sortFindings } from '../../core/finding.ts';
import { count, shortSha, stripControls } from '../../core/text.ts';
import { resolveCommit } from '../../git/revisions.ts';
import type { Cli } from '../action.ts';
import { colours, EXIT, formatFinding, indent, type Outcome } from '../output.ts';
import { cliWorkspaces, type SandboxOptions } from '../workspaces.ts';

export interface AuditOptions extends SandboxOptions {
  only?: string[];
  head: string;
  since?: string;
  offline?: boolean;
  fix?: string[];
  dryRun?: boolean;
}

export async function runCommand(cli: Cli, options: AuditOptions): Promise<Outcome> {
  const repo = await cli.repo();
  const head = await resolveCommit(repo, options.head);
  const config = await cli.config(options.head === 'HEAD' ? undefined : head);
  const names = selectAudits(options.only ?? [], config.audit);
  const online =
    !options.offline && names.some((name) => ['dependencies', 'branches'].includes(name));
  const context: AuditContext = {
    snapshot: await Snapshot.open(repo, head),
    config,
    now: new Date(),
    github: online ? await findGitHub(cli) : undefined,
    workspaces: online ? await cliWorkspaces(config, options) : undefined,
    cursor: options.since && (await resolveCommit(repo, options.since)),
  };
  const results = await Promise.all(
    names.map(async (name) => {
      const result = await runAudit(name, context);
      cli.progress(`Audited ${name}`);
      return result;
    }),
  );
  const findings = sortFindings(results.flatMap((result) => result.findings));
  if (options.fix) return (await import('./fix.ts')).fixCommand(cli, context, findings, options);

  const audits = results.map(({ name, status, findings }) => ({
    name,
    status,
    findings: findings.length,
  }));
  const unchecked = results.flatMap(({ name, unchecked }) =>
    unchecked.map(({ path, reason }) => ({ audit: name, path, reason })),
  );
  const otherwise = results.some(hasFailed) ? EXIT.incomplete : EXIT.ok;
  return {
    json: { head, findings, audits, unchecked },
    text: [
      ...findings.map(formatFinding),
      `Audit of ${shortSha(head)}\n${indent(results.map(formatResult).join('\n'))}`,
    ].join('\n\n'),
    exitCode: findings.some(blocks) ? EXIT.blocked : otherwise,
  };
}

/** A token that does not work costs only the checks that need GitHub. */
async function findGitHub(cli: Cli): Promise<AuditContext['github']> {
  if (!process.env.GITHUB_TOKEN && !process.env.GH_TOKEN) return undefined;
  try {
    return await (await import('../forge.ts')).cliForge(cli);
  } catch (error) {
    if (!(error instanceof GraftError)) throw error;
    cli.progress(`Going on without GitHub. ${explain(error)}`);
    return undefined;
  }
}

function formatResult({ name, status, findings, unchecked }: AuditResult): string {
  const found = count(findings.length, 'finding');
  const verdicts = {
    complete: findings.length > 0 ? found : colours.green('clean'),
    partial: `${found}, ${colours.yellow('not all checked')}`,
    'not-run': colours.red('did not run'),
  };
  const gaps = unchecked
    .slice(0, 5)
    .map(({ path, reason }) => (path === '.' ? reason : `${path}: ${reason}`));
  if (unchecked.length > gaps.length)
    gaps.push(`--json lists ${unchecked.length - gaps.length} more.`);
  return [
    `${name.padEnd(14)}${verdicts[status]}`,
    ...gaps.map((gap) => colours.dim(indent(stripControls(gap)))),
  ].join('\n');
}
