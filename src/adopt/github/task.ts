import { z } from 'zod';
import { type Failure, isTransient } from '../../core/errors.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineTask } from '../../engine/workspace-task.ts';
import { scratchCommit } from '../apply.ts';
import { adaptationSchema, sha, testsSchema, type Workshop } from '../types.ts';
import { guard, notAdapted, type Project } from '../workshop/guard.ts';
import { openWorkshop } from '../workshop/open.ts';
import { type Brief, briefSchema, fetchBriefed } from './brief.ts';
import { adoptBriefed, publishAdoption, renderAdoptionFailure, tell } from './publish.ts';

/** What the workshop did, by the tree that it adapted and the commit that it tested. */
const journalSchema = z.object({
  adaptations: z.array(z.object({ draft: sha, adaptation: adaptationSchema })),
  runs: z.array(z.object({ commit: sha, tests: testsSchema })),
});
type Journal = z.infer<typeof journalSchema>;

/**
 * The publish stage takes no commit from the work stage. It does the git part again, with the
 * model's trees guarded once more, so the history and the credit are its own work.
 */
export const adoptTask = defineTask({
  name: 'adopt',
  brief: briefSchema,
  result: journalSchema,

  async work(context, brief, save) {
    await fetchBriefed(context, brief);
    const project = await projectOf(context, brief);
    const workshop = await openWorkshop(project, {
      agent: await context.agent(),
      workspaces: context.workspaces,
    });
    const result: Journal = { adaptations: [], runs: [] };
    // A chain of commits that only carries the adapted trees across.
    let commit: string | undefined;
    await adoptBriefed(context, brief, {
      async adapt(draft) {
        const adaptation = await workshop.adapt(draft);
        result.adaptations.push({ draft: draft.tree, adaptation });
        commit = await scratchCommit(project.repo, adaptation.tree, [commit ?? brief.base]);
        await save({ result, commit });
        return adaptation;
      },
      async test(step, earlier) {
        const tests = await workshop.test(step, earlier);
        result.runs.push({ commit: step.commit, tests });
        await save({ result, commit });
        return tests;
      },
    });
    return { result, commit };
  },

  async publish(context, brief, { handover, failure }) {
    const say = (text: string): Promise<void> =>
      tell(context, brief, context.request.thread ?? 0, text);
    if (failure?.code === 'cancelled') return say(renderAdoptionFailure(failure));
    try {
      await fetchBriefed(context, brief);
      const workshop = replay(await projectOf(context, brief), handover?.result, failure);
      await publishAdoption(context, brief, await adoptBriefed(context, brief, workshop));
    } catch (error) {
      // The door gives the cause; this only takes back the word that work is under way.
      if (!isTransient(error)) await say('The adoption did not finish.');
      throw error;
    }
  },
});

async function projectOf(context: JobContext, { base }: Brief): Promise<Project> {
  return { repo: context.clone.repo, base, config: await context.config(base) };
}

/** An entry counts only for the very tree or commit that it was made for. */
function replay(
  project: Project,
  journal: Journal | undefined,
  failure: Failure | undefined,
): Workshop {
  const reason = failure
    ? `${failure.message} ${failure.remedy}`
    : 'The workspace had another version of this.';
  return {
    async adapt(draft) {
      const entry = journal?.adaptations.find((each) => each.draft === draft.tree);
      const type = entry && (await project.repo.tryText(['cat-file', '-t', entry.adaptation.tree]));
      return entry && type === 'tree'
        ? guard(project, draft, entry.adaptation)
        : notAdapted(draft, reason);
    },
    test: async ({ commit }) =>
      journal?.runs.find((run) => run.commit === commit)?.tests ?? { status: 'not-run', reason },
  };
}
