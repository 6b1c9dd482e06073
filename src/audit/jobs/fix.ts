import { z } from 'zod';
import { unique } from '../../core/collections.ts';
import { explain, GraftError, isTransient } from '../../core/errors.ts';
import { code } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import { changeDashboard, findDashboard, requireDashboard } from '../dashboard/issue.ts';
import {
  type DashboardState,
  type FixState,
  idsOf,
  listedFindings,
  withDismissed,
  withFixes,
} from '../dashboard/state.ts';
import { batchesOf, branchOf, FIX_BRANCH_PREFIX } from '../fixes/batch.ts';
import type { AuditFinding } from '../types.ts';
import { fixTask } from './fix-task.ts';

const ids = z.array(z.string());
/** Longer than the work workflow may take. A run that vanished then gives up its place. */
const LONGEST_FIX_MS = 6 * 3_600_000;

/** Boxes were ticked or cleared. Only the change counts, so a refused tick never rides on a later one. */
export const fixJob = defineJob({
  name: 'audit.fix',
  params: z.object({ ticked: ids, cleared: ids, issue: z.number().optional() }),
  lane: 'quick',
  access: 'write',
  async run(context, { ticked, cleared, issue }) {
    const { post, data } = await requireDashboard(context);
    // Anyone can open an issue that looks like the dashboard.
    if (issue !== undefined && issue !== post.number) return;
    const fixable = listedFindings(data)
      .filter(({ remedy }) => remedy)
      .map(({ id }) => id);
    const unknown = ticked.find((id) => !fixable.includes(id));
    if (unknown !== undefined && issue === undefined) throw notListed(unknown, 'with a box');
    await changeDashboard(context, (state) => {
      const fixes = state.fixes.filter(
        ({ id, status }) => !(status !== 'working' && cleared.includes(id)),
      );
      const wanted = withFellowGaps(ticked, listedFindings(state)).filter(
        (id) =>
          fixable.includes(id) &&
          !fixes.some((fix) => fix.id === id && isUnderWay(fix, context.now())),
      );
      return withFixes({ ...state, fixes }, wanted, {
        status: 'waiting',
        since: context.now().toISOString(),
      });
    });
    await startWaitingFixes(context);
    if (issue === undefined)
      await reply(context, `The fix is asked for. #${post.number} shows how far it is.`);
  },
});

/** A fix has been merged, closed or given up, which makes room for the next. */
export const resumeJob = defineJob({
  name: 'audit.resume',
  params: z.object({ rejected: z.number().optional() }),
  lane: 'quick',
  access: 'anyone',
  async run(context, { rejected }) {
    if (!(await findDashboard(context))) return;
    const reason = `#${rejected} was closed.`;
    await changeDashboard(context, (state) => {
      const closed = state.fixes
        .filter(({ pull }) => pull !== undefined && pull === rejected)
        .map(({ id }) => id);
      return withFixes(state, closed, {
        status: 'stopped',
        reason,
        since: context.now().toISOString(),
      });
    });
    await startWaitingFixes(context);
  },
});

export const dismissJob = defineJob({
  name: 'audit.dismiss',
  params: z.object({ ids, restore: z.boolean() }),
  lane: 'quick',
  access: 'write',
  async run(context, { ids, restore }) {
    const names = ids.map(code).join(', ');
    await changeDashboard(context, (state) => {
      if (restore)
        return { ...state, dismissed: state.dismissed.filter((id) => !ids.includes(id)) };
      const known = new Set([...state.sections.flatMap(idsOf), ...state.dismissed]);
      const unknown = ids.find((id) => !known.has(id));
      if (unknown !== undefined) throw notListed(unknown, 'that is open');
      return withDismissed(state, ids);
    });
    await reply(
      context,
      restore ? `The next audit may report ${names} again.` : `Dismissed for good: ${names}.`,
    );
  },
});

/** Dispatches the fixes that wait, oldest first, as far as the cap allows. */
export async function startWaitingFixes(context: JobContext): Promise<void> {
  const { post, data } = await requireDashboard(context);
  const waiting = findingsWhere(data, ({ status }) => status === 'waiting');
  if (waiting.length === 0) return;
  const pulls = await context.forge.pulls.list({ state: 'open' });
  const taken = new Set([
    ...pulls
      .filter(({ head, fromFork }) => !fromFork && head.ref.startsWith(FIX_BRANCH_PREFIX))
      .map(({ head }) => head.ref),
    ...batchesOf(
      findingsWhere(data, (fix) => fix.status === 'working' && isUnderWay(fix, context.now())),
    ).map(branchOf),
  ]);
  const room = Math.max(0, (await context.config()).audit.maxOpenFixes - taken.size);
  for (const batch of batchesOf(waiting).slice(0, room)) {
    const since = context.now().toISOString();
    // A dispatch is known by its request's id, and one request may start several.
    const request = {
      ...context.request,
      id: `${context.request.id}/${branchOf(batch)}`,
      thread: post.number,
      replyTo: undefined,
    };
    const fix = await fixTask.dispatch({ ...context, request }, { findings: batch }).then(
      (): Omit<FixState, 'id'> => ({ status: 'working', since }),
      (error: unknown): Omit<FixState, 'id'> => {
        if (isTransient(error)) throw error;
        return { status: 'stopped', since, reason: truncate(explain(error), 400) };
      },
    );
    await changeDashboard(context, (state) =>
      withFixes(
        state,
        batch.map(({ id }) => id),
        fix,
      ),
    );
  }
}

/** Each tick is an edit of its own, and pull requests that each added a phase would all conflict. */
function withFellowGaps(ticked: readonly string[], listed: readonly AuditFinding[]): string[] {
  const gaps = listed.filter(({ remedy }) => remedy?.kind === 'phase');
  const pressing = gaps.filter(({ severity }) => severity !== 'consider').map(({ id }) => id);
  return unique([...ticked, ...(gaps.some(({ id }) => ticked.includes(id)) ? pressing : [])]);
}

function findingsWhere(state: DashboardState, holds: (fix: FixState) => boolean): AuditFinding[] {
  const listed = listedFindings(state);
  return state.fixes
    .filter(holds)
    .flatMap(({ id }) => listed.find((finding) => finding.id === id) ?? []);
}

function isUnderWay({ status, since }: FixState, now: Date): boolean {
  return status === 'working'
    ? now.getTime() - Date.parse(since) < LONGEST_FIX_MS
    : status !== 'stopped';
}

function notListed(id: string, kind: string): GraftError {
  return new GraftError(
    'unknown-finding',
    `The dashboard has no finding ${id} ${kind}.`,
    'Copy the id from the dashboard.',
  );
}
