import { z } from 'zod';
import { defineTask } from '../../engine/workspace-task.ts';
import { publishRun } from '../dashboard/issue.ts';
import { notRun, runAudit } from '../run.ts';
import { Snapshot } from '../snapshot.ts';
import { resultSchema } from '../types.ts';

export const toolsSectionOf = (audit: string): string => `${audit} (tools)`;

/** Runs one audit again where package tools may run. */
export const toolsTask = defineTask({
  name: 'audit.tools',
  brief: z.object({ audit: z.string() }),
  result: resultSchema.extend({ head: z.string().regex(/^[0-9a-f]+$/) }),
  async work(context, { audit }) {
    const { clone, defaultHead: head, workspaces, signal } = context;
    const snapshot = await Snapshot.open(clone.repo, head);
    const config = await context.config();
    const result = await runAudit(audit, {
      snapshot,
      config,
      now: context.now(),
      workspaces,
      signal,
    });
    return { result: { ...result, head } };
  },
  async publish(context, { audit }, { handover, failure }) {
    const name = toolsSectionOf(audit);
    const { head, ...result } = handover?.result ?? {
      ...notRun(name, `${failure?.message} ${failure?.remedy}`),
      head: context.defaultHead,
    };
    await publishRun(context, { head, now: context.now(), results: [{ ...result, name }] });
  },
});
