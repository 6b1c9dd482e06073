import type { Agent } from '../../agent/types.ts';
import { explain, GraftError, hasCode } from '../../core/errors.ts';
import type { Progress } from '../../core/log.ts';
import { projectCommands } from '../../workspace/project.ts';
import type { Workspaces } from '../../workspace/types.ts';
import type { Workshop } from '../types.ts';
import { adaptWithModel } from './adapter.ts';
import { guard, notAdapted, type Project } from './guard.ts';
import { Tester } from './tester.ts';

export interface Tools {
  agent: Agent | undefined;
  workspaces: Workspaces;
  progress?: Progress;
}

/** Adapts and tests in a workspace. Whatever stops either is a result, so the git part still lands. */
export async function openWorkshop(
  project: Project,
  { agent, workspaces, progress }: Tools,
): Promise<Workshop> {
  const { repo, base, config } = project;
  const { test: command } = await projectCommands(repo, base, config);
  const tester = command && new Tester({ repo, base, workspaces, command, progress });
  return {
    async adapt(draft) {
      if (!agent) return notAdapted(draft, 'There is no model to do this.');
      progress?.('Adapting it with the model');
      try {
        return await guard(
          project,
          draft,
          await adaptWithModel(project, { agent, workspaces }, draft),
        );
      } catch (error) {
        if (!(error instanceof GraftError) || error.code === 'cancelled') throw error;
        return { ...notAdapted(draft, explain(error)), modelFailed: error.code !== 'no-sandbox' };
      }
    },

    async test(step, earlier) {
      if (!tester)
        return { status: 'not-run', reason: 'No test command was found: set `workspace.test`.' };
      try {
        return await tester.test(step, earlier);
      } catch (error) {
        if (!hasCode(error, 'no-sandbox')) throw error;
        return { status: 'not-run', reason: explain(error) };
      }
    },
  };
}
