import { z } from 'zod';
import { explain, GraftError, hasCode } from '../../core/errors.ts';
import { link } from '../../core/markdown.ts';
import { shortSha } from '../../core/text.ts';
import type { FailureContext, JobContext } from '../../engine/context.ts';
import { defineJob } from '../../engine/job.ts';
import { reply } from '../../engine/reply.ts';
import { hasWorkWorkflow } from '../../engine/workspace-task.ts';
import { noWorkshop } from '../adopt.ts';
import { type Choices, choicesSchema, NO_CHOICES } from './arguments.ts';
import { type Brief, writeBrief } from './brief.ts';
import { adoptionMarker } from './markers.ts';
import { adoptBriefed, publishAdoption, renderAdoptionFailure, tell } from './publish.ts';
import { adoptTask } from './task.ts';

export const ADOPT_LABEL = 'graft:adopt';

const paramsSchema = z.object({
  pull: z.number(),
  /** Absent where nothing was typed: the last adoption's choices then hold. */
  choices: choicesSchema.optional(),
  /** The commit whose check was clicked. */
  head: z.string().optional(),
  byLabel: z.boolean().optional(),
});

export const adoptJob = defineJob({
  name: 'adopt',
  params: paramsSchema,
  // Behind the review of the same push, whose advice it follows.
  lane: 'slow',
  access: 'write',
  async run(context, params) {
    const { forge } = context;
    if (forge.readOnly) {
      throw new GraftError(
        'read-only-token',
        "A workflow that a fork's pull request starts cannot push a branch.",
        'Comment `/graft adopt` instead.',
      );
    }
    // So that applying it again is a new request.
    if (params.byLabel) await forge.issues.removeLabel(params.pull, ADOPT_LABEL);
    const pull = await forge.pulls.get(params.pull);
    if (params.head !== undefined && params.head !== pull.head.sha) {
      throw new GraftError(
        'head-moved',
        `That button belongs to ${shortSha(params.head)}, and the pull request has been pushed to since.`,
        'Look at the new commits, and use the button of their review.',
      );
    }
    const choices = params.choices ?? (await lastChoices(context, pull.number));
    const brief = await writeBrief(context, pull, choices);
    const obstacle = await tryWorkspace(context, brief, pull.number);
    if (obstacle === undefined) return;
    await publishAdoption(context, brief, await adoptBriefed(context, brief, noWorkshop(obstacle)));
  },
  onFailure: (context, _params, failure) => reply(context, renderAdoptionFailure(failure)),
});

async function lastChoices({ posts }: FailureContext, pull: number): Promise<Choices> {
  return (await posts.findComment(pull, adoptionMarker))?.data.choices ?? NO_CHOICES;
}

/** Hands the adoption to the workspace, or says why git alone has to do. */
async function tryWorkspace(
  context: JobContext,
  brief: Brief,
  pull: number,
): Promise<string | undefined> {
  const { contributions } = brief;
  if (contributions.length === 1 && contributions[0]?.tier !== 'full') {
    return "At this intensity they are left to the pull request's own CI.";
  }
  if (!(await hasWorkWorkflow(context))) {
    return 'There is no workspace: `graft init` writes the workflow that provides one.';
  }
  // Before the dispatch, whose own result this must not overwrite.
  const runs = link('the workspace', `${context.repository.htmlUrl}/actions`);
  await tell(context, brief, pull, `This is being adopted in ${runs}.`);
  try {
    await adoptTask.dispatch(context, brief);
    return undefined;
  } catch (error) {
    const refusals = ['github-forbidden', 'github-not-found', 'github-rejected', 'brief-too-large'];
    if (!hasCode(error, ...refusals)) throw error;
    return `The workspace could not be started. ${explain(error)}`;
  }
}
