import { z } from 'zod';
import { explain, isTransient } from '../../core/errors.ts';
import { bullets, code, paragraphs, sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import type { JobContext } from '../../engine/context.ts';
import { ensurePull, pushOwnBranch, workflowNotice } from '../../engine/own-branch.ts';
import { reply } from '../../engine/reply.ts';
import { defineTask, type WorkOutcome } from '../../engine/workspace-task.ts';
import type { Pull } from '../../forge/types.ts';
import { readCommit } from '../../git/commits.ts';
import { isAncestor, treeOf } from '../../git/revisions.ts';
import { changeDashboard } from '../dashboard/issue.ts';
import { renderFinding } from '../dashboard/render.ts';
import { type FixState, withFixes } from '../dashboard/state.ts';
import { type Batch, branchOf, titleOf } from '../fixes/batch.ts';
import { cannotFix } from '../fixes/kit.ts';
import { commitFix, type Fix, fixSchema, guardFix, makeFix } from '../fixes/make-fix.ts';
import { findingSchema } from '../types.ts';

export const fixTask = defineTask({
  name: 'audit.fix',
  brief: z.object({ findings: z.tuple([findingSchema], findingSchema) }),
  result: fixSchema,
  async work(context, { findings }) {
    const { clone, defaultHead: base, workspaces, agent, signal } = context;
    const [config, author] = await Promise.all([
      context.config(),
      context.forge.users.botIdentity(),
    ]);
    const kit = {
      repo: clone.repo,
      base,
      config,
      now: context.now(),
      workspaces,
      agent,
      author,
      signal,
    };
    const fix = await makeFix(kit, findings);
    return { result: fix, commit: fix.outcome === 'fixed' ? fix.commit : undefined };
  },
  async publish(context, { findings }, outcome) {
    const ids = findings.map(({ id }) => id);
    const since = context.now().toISOString();
    let fix: Omit<FixState, 'id'>;
    try {
      fix = { status: 'open', since, pull: (await openPull(context, findings, outcome)).number };
    } catch (error) {
      if (isTransient(error)) throw error;
      const reason = explain(error).trim();
      fix = { status: 'stopped', since, reason: truncate(reason, 200) };
      await reply(
        context,
        sections(`**${ids.map(code).join(', ')} could not be fixed.**`, paragraphs(reason)),
      );
    }
    await changeDashboard(context, (state) => withFixes(state, ids, fix));
    // By name, because that job's module dispatches this task.
    if (fix.status === 'stopped') await context.followUp({ job: 'audit.resume', params: {} });
  },
});

async function openPull(
  context: JobContext,
  batch: Batch,
  { handover, failure }: WorkOutcome<Fix>,
): Promise<Pull> {
  if (!handover) throw cannotFix(failure?.message ?? 'The work did not finish.', failure?.remedy);
  const { result, commit } = handover;
  if (result.outcome === 'stopped') throw cannotFix(result.reason, '');
  const {
    clone: { repo },
    defaultHead,
    forge,
    repository,
    request,
  } = context;
  const [base] = commit ? (await readCommit(repo, commit)).parents : [];
  if (!commit || !base || !(await isAncestor(repo, base, defaultHead))) {
    throw cannotFix('The work handed over is not one commit on the default branch.', 'Ask again.');
  }
  await guardFix(repo, { base, commit }, await context.config());
  // Only the tree is taken from the job that ran the repository's code.
  const sha = await commitFix(
    { repo, base, author: await forge.users.botIdentity() },
    batch,
    await treeOf(repo, commit),
  );
  const branch = branchOf(batch);
  await pushOwnBranch(context, { branch, sha, builtOn: [defaultHead] });
  const body = sections(
    `From the audit dashboard, #${request.thread}:`,
    bullets(batch.map((finding) => renderFinding(finding, base, repository.htmlUrl))),
    batch[0].remedy?.kind === 'model'
      ? 'A model wrote this change.'
      : 'This change is mechanical: no model had a part in it.',
    result.passed.length > 0
      ? `These passed on a clean checkout of it: ${result.passed.slice(0, 20).map(code).join(', ')}.`
      : '**No test or check was run, since the project has none that Graft knows.** Name them in `workspace.test` and `workspace.checks`.',
    workflowNotice(context),
  );
  return ensurePull(context, {
    title: titleOf(batch),
    body,
    head: branch,
    base: repository.defaultBranch,
  });
}
