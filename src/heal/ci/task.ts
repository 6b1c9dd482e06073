import { defineTask } from '../../engine/workspace-task.ts';
import { healCommit } from '../ladder/heal.ts';
import { healResultSchema } from '../ladder/types.ts';
import { briefSchema } from './brief.ts';
import { fetchCommits, publishHealing, targetOf } from './publish.ts';

export const healTask = defineTask({
  name: 'heal',
  brief: briefSchema,
  /** Null where the branch moved on while the run was waiting for its turn. */
  result: healResultSchema.nullable(),

  async work(context, brief) {
    if ((await targetOf(context, brief))?.tip !== brief.sha) return { result: null };
    await fetchCommits(context, brief);
    return healCommit({
      repo: context.clone.repo,
      commit: brief.sha,
      base: brief.base,
      recipe: brief.recipe,
      category: brief.category,
      config: await context.config(),
      workspaces: context.workspaces,
      agent: context.agent,
      progress: (message) => context.log.info({}, message),
    });
  },

  publish: publishHealing,
});

/** The work workflow names each run after its task. */
export function isHealRun({ title }: { title: string }): boolean {
  return title.startsWith(`${healTask.name} (`);
}
