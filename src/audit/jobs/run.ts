import { z } from 'zod';
import { quietUntil } from '../../config/quiet-hours.ts';
import { explain, isTransient } from '../../core/errors.ts';
import { link, sections } from '../../core/markdown.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { renderFailure, reply } from '../../engine/reply.ts';
import { hasWorkWorkflow } from '../../engine/workspace-task.ts';
import { AUDIT_NAMES } from '../audits/index.ts';
import { findDashboard, publishRun } from '../dashboard/issue.ts';
import { renderDashboard, renderHeadline } from '../dashboard/render.ts';
import { notRun, runAudit, selectAudits } from '../run.ts';
import { Snapshot } from '../snapshot.ts';
import { type AuditResult, NEEDS_TOOLS } from '../types.ts';
import { startWaitingFixes } from './fix.ts';
import { toolsSectionOf, toolsTask } from './tools-task.ts';

export const runJob = defineJob({
  name: 'audit.run',
  params: z.object({ only: z.array(z.string()) }),
  lane: 'slow',
  access: 'write',
  async run(context, { only }) {
    const { audit: settings } = await context.config();
    const isScheduled = context.request.askedBy === undefined;
    if (isScheduled && (settings.schedule === false || quietUntil(settings, context.now()))) {
      const why = settings.schedule ? 'these are quiet hours' : '`audit.schedule` is off';
      return context.report({ name: 'audit', markdown: `No audit ran: ${why}.` });
    }
    const direct = await runAudits(context, selectAudits(only, settings));
    const results = await Promise.all(direct.map((result) => handOverToTools(context, result)));
    const skipped = only.length > 0 ? [] : settings.skip;
    const withoutTools = direct
      .filter((result, index) => result.status !== 'not-run' && result === results[index])
      .map(({ name }) => name);
    const obsolete = [...skipped, ...[...skipped, ...withoutTools].map(toolsSectionOf)];
    const run = { head: context.defaultHead, now: context.now(), results, obsolete };
    const { state, issue } = await publishRun(context, run);
    const findings = results.flatMap((result) => result.findings);
    context.report({
      name: 'audit',
      markdown: renderDashboard(state, context.repository.htmlUrl),
      outputs: { 'audit-findings': String(findings.length) },
      failed: results.some(({ status }) => status === 'not-run'),
    });
    if (state.fixes.length > 0) await startWaitingFixes(context);
    if (isScheduled) return;
    await reply(
      context,
      issue
        ? `${renderHeadline(state)} See ${link('the dashboard', issue.htmlUrl)}.`
        : renderDashboard(state, context.repository.htmlUrl),
    );
  },
  // A scheduled audit has nobody to reply to, and yesterday's dashboard must not pass for today's.
  async onFailure(context, _params, failure) {
    if (failure.code === 'cancelled') return;
    if (context.request.askedBy)
      return reply(context, sections('**The audit did not run.**', renderFailure(failure)));
    const names =
      (await findDashboard(context))?.data.sections.map(({ name }) => name) ?? AUDIT_NAMES;
    const results = names.map((name) => notRun(name, `${failure.message} ${failure.remedy}`));
    await publishRun(context, {
      head: context.repository.defaultBranch,
      now: context.now(),
      results,
    });
  },
});

async function runAudits(context: JobContext, names: readonly string[]): Promise<AuditResult[]> {
  const { forge, clone, signal } = context;
  const last = (await findDashboard(context))?.data;
  const shared = {
    snapshot: await Snapshot.open(clone.repo, context.defaultHead),
    config: await context.config(),
    now: context.now(),
    github: { forge, clone },
    dismissed: new Set(last?.dismissed),
    rethrows: (error: unknown) => isTransient(error) && !context.lastAttempt,
    signal,
  };
  const results: AuditResult[] = [];
  for (const name of names) {
    const cursor = last?.sections.find((section) => section.name === name)?.cursor;
    results.push(await runAudit(name, { ...shared, cursor }));
  }
  return results;
}

/** Package tools run only in the workspace, and report to a section of their own. */
async function handOverToTools(context: JobContext, result: AuditResult): Promise<AuditResult> {
  const unchecked = result.unchecked.filter(({ rule }) => rule !== NEEDS_TOOLS);
  if (unchecked.length === result.unchecked.length || !(await hasWorkWorkflow(context)))
    return result;
  try {
    await toolsTask.dispatch(context, { audit: result.name });
  } catch (error) {
    if (isTransient(error) && !context.lastAttempt) throw error;
    return {
      ...result,
      unchecked: [...result.unchecked, { path: '.', reason: explain(error), failed: true }],
    };
  }
  return { ...result, unchecked, status: unchecked.length > 0 ? 'partial' : 'complete' };
}
