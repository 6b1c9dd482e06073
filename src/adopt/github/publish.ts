import type { Failure } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import type { FailureContext, JobContext } from '../../engine/context.ts';
import { ensurePull, pushOwnBranch, workflowNotice } from '../../engine/own-branch.ts';
import { renderFailure } from '../../engine/reply.ts';
import { withoutMarker } from '../../forge/marker.ts';
import type { Pull } from '../../forge/types.ts';
import { adopt, isBlocked } from '../adopt.ts';
import { drawLessons } from '../lessons.ts';
import type { Adoption, Workshop } from '../types.ts';
import { findingsOf, hasCommit } from '../wording.ts';
import { NO_CHOICES } from './arguments.ts';
import type { Brief } from './brief.ts';
import { adoptionMarker, integrationMarker } from './markers.ts';
import { renderIntegration, renderNotAdopted, renderThanks, renderTitle } from './render.ts';

export async function adoptBriefed(
  context: JobContext,
  { base, lead, committer, contributions }: Brief,
  workshop: Workshop,
): Promise<Adoption> {
  const config = await context.config(base);
  return adopt({
    repo: context.clone.repo,
    base,
    lead,
    committer,
    contributions,
    config,
    workshop,
  });
}

/** Pushes the branch, opens or updates its pull request, and tells each contributor. */
export async function publishAdoption(
  context: JobContext,
  brief: Brief,
  adoption: Adoption,
): Promise<void> {
  context.signal.throwIfAborted();
  const isEmpty = adoption.commit === adoption.base;
  const integration = isEmpty ? undefined : await openIntegration(context, brief, adoption);
  for (const [index, { pull, opener }] of brief.contributions.entries()) {
    const part = adoption.parts[index];
    if (!part) continue;
    const text =
      integration && hasCommit(part)
        ? renderThanks(part, opener, integration.number)
        : renderNotAdopted(part);
    await tell(context, brief, pull, text);
  }
  context.report({
    name: 'adopt',
    markdown: integration
      ? withoutMarker(integration.body)
      : sections(...adoption.parts.map(renderNotAdopted)),
    findings: adoption.parts.flatMap(findingsOf),
    outputs: integration && { branch: brief.branch, 'pull-request': String(integration.number) },
    failed: isBlocked(adoption),
  });
}

/** Edits the one comment on an original that says how its adoption stands. */
export async function tell(
  { posts, request }: FailureContext,
  { choices }: Pick<Brief, 'choices'>,
  pull: number,
  text: string,
): Promise<void> {
  // Paths and commits were chosen for the pull request that the command was written on.
  const others = [request.thread ?? pull, ...choices.others];
  const own = pull === request.thread ? choices : { ...NO_CHOICES, tier: choices.tier, others };
  await posts.ensureComment(pull, adoptionMarker, { choices: own }, text);
}

export function renderAdoptionFailure(failure: Failure): string {
  if (failure.code === 'cancelled') return 'The adoption was cancelled.';
  return sections('**Graft could not adopt this.**', renderFailure(failure));
}

async function openIntegration(
  context: JobContext,
  brief: Brief,
  adoption: Adoption,
): Promise<Pull> {
  const { branch, baseRef, base } = brief;
  const builtOn = [base, await context.clone.fetchBranch(baseRef)];
  await pushOwnBranch(context, { branch, sha: adoption.commit, builtOn });

  const { guide } = (await context.config(base)).adopt;
  const lessons = await drawLessons(context.clone.repo, adoption, guide);
  const pulls = adoption.parts
    .filter(hasCommit)
    .flatMap(({ pull, head }) => (pull ? { number: pull, head } : []));
  const text = renderIntegration(adoption, { lessons, notice: workflowNotice(context) });
  const body = integrationMarker.attach({ pulls }, text);
  return ensurePull(context, { title: renderTitle(adoption), body, head: branch, base: baseRef });
}
