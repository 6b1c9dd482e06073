import { z } from 'zod';
import type { Config } from '../../config/load.ts';
import { explain, hasCode } from '../../core/errors.ts';
import { locationOf } from '../../core/finding.ts';
import { defuse } from '../../core/markdown.ts';
import { oneLine, trimMiddle } from '../../core/text.ts';
import type { Repository } from '../../git/repository.ts';
import { treeOf } from '../../git/revisions.ts';
import { writeCommit } from '../../git/write.ts';
import { quickFix } from '../../plan/implementing/quick-fix.ts';
import { checkPatch, describeRefusal } from '../../workspace/guards/check.ts';
import { allChecks, projectCommands } from '../../workspace/project.ts';
import { proveCommit } from '../../workspace/prove.ts';
import { runAudit } from '../run.ts';
import { Snapshot } from '../snapshot.ts';
import type { AuditFinding } from '../types.ts';
import { type Batch, titleOf } from './batch.ts';
import { AUDIT_AGAIN, cannotFix, type FixKit } from './kit.ts';
import { replaceText, restoreWork, upgradePackage } from './mechanical.ts';
import { addGapPhases, archiveWithRetrospective } from './planning.ts';

export const fixSchema = z.discriminatedUnion('outcome', [
  z.object({ outcome: z.literal('fixed'), commit: z.string(), passed: z.array(z.string()) }),
  z.object({ outcome: z.literal('stopped'), reason: z.string() }),
]);
export type Fix = z.infer<typeof fixSchema>;

const MAX_LINES = 2000;

export function commitFix(
  { repo, base, author }: Pick<FixKit, 'repo' | 'base' | 'author'>,
  batch: Batch,
  tree: string,
): Promise<string> {
  const body = batch.map(({ message }) => defuse(oneLine(message))).join('\n');
  return writeCommit(repo, {
    tree,
    parents: [base],
    author,
    message: `${titleOf(batch)}\n\n${body}`,
  });
}

/** Makes one commit on the base, and proves it. It moves no ref. */
export async function makeFix(kit: FixKit, batch: Batch): Promise<Fix> {
  const { repo, base, config } = kit;
  try {
    const tree = await treeWithFix(kit, batch);
    if (tree === (await treeOf(repo, base)))
      throw cannotFix('The fix changes nothing.', AUDIT_AGAIN);
    const commit = await commitFix(kit, batch, tree);
    await guardFix(repo, { base, commit }, config);
    await confirmGone(kit, batch, commit);
    const checks = allChecks(await projectCommands(repo, base, config));
    const { failed } = await proveCommit(kit.workspaces, repo, commit, checks, kit.progress);
    if (failed)
      throw cannotFix(
        `With the fix, \`${failed.command}\` fails: ${trimMiddle(failed.output, 1000)}`,
      );
    return { outcome: 'fixed', commit, passed: checks };
  } catch (error) {
    if (!hasCode(error, 'cannot-fix', 'cannot-archive')) throw error;
    return { outcome: 'stopped', reason: explain(error) };
  }
}

/** Throws `cannot-fix`. A removed flag takes its tests with it, so those may change but not dwindle. */
export async function guardFix(
  repo: Repository,
  { base, commit }: { base: string; commit: string },
  { protectedPaths }: Config,
): Promise<void> {
  const refusals = await checkPatch(repo, base, commit, {
    protectedPaths,
    maxLines: MAX_LINES,
    tests: 'editable',
    allow: { 'deleted-file': true, snapshot: true },
  });
  if (refusals.length > 0)
    throw cannotFix(`The fix was refused. ${refusals.slice(0, 5).map(describeRefusal).join(' ')}`);
}

async function treeWithFix(kit: FixKit, batch: Batch): Promise<string> {
  const [finding] = batch;
  const { remedy } = finding;
  switch (remedy?.kind) {
    case 'edit':
      return replaceText(kit, finding, remedy);
    case 'upgrade':
      return upgradePackage(kit, remedy);
    case 'restore':
      return restoreWork(kit, finding, remedy);
    case 'phase':
      return addGapPhases(kit, batch);
    case 'archive':
      return archiveWithRetrospective(kit, remedy.version);
    default:
      return askModel(kit, finding);
  }
}

async function askModel(kit: FixKit, finding: AuditFinding): Promise<string> {
  const agent = await kit.agent();
  if (!agent)
    throw cannotFix(
      'This fix needs a model, and none is set up.',
      'Set ANTHROPIC_API_KEY, or mend it by hand.',
    );
  const request = [
    `Mend this finding of the ${finding.audit} audit, and change nothing else.`,
    `${locationOf(finding)}: ${finding.message}`,
    finding.fix ?? '',
    ...(finding.references ?? []).map((place) => `Referred to at ${locationOf(place)}`),
  ].join('\n');
  const result = await quickFix({ ...kit, agent, request });
  if (result.outcome === 'stopped') throw cannotFix(result.reason);
  return treeOf(kit.repo, result.commit);
}

/** The audit that made the finding must no longer make it. */
async function confirmGone(
  { repo, config, now, signal }: FixKit,
  batch: Batch,
  commit: string,
): Promise<void> {
  const [{ audit, commit: cause }] = batch;
  const snapshot = await Snapshot.open(repo, commit);
  const cursor =
    cause && (await repo.tryText(['rev-parse', '--verify', '--end-of-options', `${cause}^`]));
  const result = await runAudit(audit, { snapshot, config, now, cursor, signal });
  if (result.status === 'not-run')
    throw cannotFix(`The fix could not be audited. ${result.unchecked[0]?.reason}`);
  const ids = batch.map(({ id }) => id);
  const left = result.findings.find(({ id }) => ids.includes(id));
  if (left) throw cannotFix(`The audit still finds it after the change: ${left.message}`);
}
