import { batchesOf, branchOf } from '../../audit/fixes/batch.ts';
import { makeFix } from '../../audit/fixes/make-fix.ts';
import type { AuditContext, AuditFinding } from '../../audit/types.ts';
import { GraftError } from '../../core/errors.ts';
import { shortSha, stripControls } from '../../core/text.ts';
import { tryResolveCommit } from '../../git/revisions.ts';
import { configuredIdentity, GRAFT_IDENTITY, setBranch } from '../../git/write.ts';
import type { Cli } from '../action.ts';
import { cliAgent } from '../agent.ts';
import { EXIT, type Outcome } from '../output.ts';
import { cliWorkspaces } from '../workspaces.ts';
import type { AuditOptions } from './run.ts';

export async function fixCommand(
  cli: Cli,
  { snapshot, config, now }: AuditContext,
  findings: readonly AuditFinding[],
  options: AuditOptions,
): Promise<Outcome> {
  const { repo, head: base } = snapshot;
  const batches = batchesOf((options.fix ?? []).map((id) => fixable(findings, id)));
  for (const branch of options.dryRun ? [] : batches.map(branchOf)) {
    if (await tryResolveCommit(repo, `refs/heads/${branch}`)) {
      throw new GraftError(
        'branch-exists',
        `The branch ${branch} exists already.`,
        'Merge it, or delete it and ask again.',
      );
    }
  }
  const kit = {
    repo,
    base,
    config,
    now,
    workspaces: await cliWorkspaces(config, options),
    agent: () => cliAgent(config, { repo, revision: base }),
    author: (await configuredIdentity(repo)) ?? GRAFT_IDENTITY,
    progress: cli.progress,
  };
  const fixes = [];
  const lines: string[] = [];
  for (const batch of batches) {
    const ids = batch.map(({ id }) => id);
    const fix = await makeFix(kit, batch);
    if (fix.outcome === 'stopped') {
      fixes.push({ ids, ...fix });
      lines.push(`${ids.join(', ')} was not fixed. ${fix.reason}`);
      continue;
    }
    const branch = options.dryRun ? undefined : branchOf(batch);
    if (branch) await setBranch(repo, branch, fix.commit);
    const patch = await repo.text([
      'diff-tree',
      '--patch',
      '-M',
      '--no-ext-diff',
      '--no-textconv',
      base,
      fix.commit,
    ]);
    fixes.push({ ids, ...fix, branch, patch });
    const proof =
      fix.passed.length > 0
        ? `Passed: ${fix.passed.join(', ')}.`
        : 'The project has no checks to run.';
    lines.push(
      branch ? `${ids.join(', ')} is fixed on ${branch} (${shortSha(fix.commit)}).` : patch,
      proof,
    );
  }
  return {
    json: { head: base, findings: batches.flat(), fixes },
    text: stripControls(lines.join('\n')),
    exitCode: fixes.every(({ outcome }) => outcome === 'fixed') ? EXIT.ok : EXIT.blocked,
  };
}

function fixable(findings: readonly AuditFinding[], id: string): AuditFinding {
  const finding = findings.find((other) => other.id === id);
  if (!finding) {
    throw new GraftError(
      'unknown-finding',
      `No open finding has the id ${JSON.stringify(id)}.`,
      'Run `graft audit` for the ids.',
    );
  }
  if (finding.remedy) return finding;
  throw new GraftError(
    'no-remedy',
    `Graft cannot mend ${id} by itself.`,
    finding.fix ?? 'Mend it by hand.',
  );
}
