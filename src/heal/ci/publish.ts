import { posix } from 'node:path';
import { isTransient, toFailure } from '../../core/errors.ts';
import { bullets, code, details, link, prose, sections } from '../../core/markdown.ts';
import { shortSha } from '../../core/text.ts';
import { bodyWithTrailers } from '../../credit/trailers.ts';
import type { JobContext } from '../../engine/context.ts';
import { ensurePull, pushOwnBranch, workflowNotice } from '../../engine/own-branch.ts';
import { renderFailure } from '../../engine/reply.ts';
import type { WorkOutcome } from '../../engine/workspace-task.ts';
import { commitLink } from '../../forge/links.ts';
import { listChanges } from '../../git/diff.ts';
import { describeRefusal } from '../../workspace/guards/check.ts';
import { commitFix, fixSubject, fixTrailer, HEAL_BRANCH_PREFIX } from '../fix-commit.ts';
import { guardFix } from '../ladder/guard.ts';
import type { Healed, HealResult } from '../ladder/types.ts';
import { Board } from './board.ts';
import type { Brief } from './brief.ts';
import { renderFix, renderPatch, renderUnhealed } from './render.ts';

/** The failing branch as it is now. */
interface Target {
  branch: string;
  tip: string;
  inFork: boolean;
}

interface Published {
  status: string;
  outcome: HealResult['outcome'] | 'moved-on';
}

const MOVED_ON: Published = {
  outcome: 'moved-on',
  status:
    'The branch has moved on, so Graft changed nothing. A maintainer can comment `/graft heal` for another try.',
};

/** Undefined once the pull request is closed. */
export async function targetOf(context: JobContext, brief: Brief): Promise<Target | undefined> {
  if (brief.pull === undefined) {
    return { branch: context.repository.defaultBranch, tip: context.defaultHead, inFork: false };
  }
  const { state, head, fromFork } = await context.forge.pulls.get(brief.pull);
  return state === 'open' ? { branch: head.ref, tip: head.sha, inFork: fromFork } : undefined;
}

export async function fetchCommits(
  { clone }: JobContext,
  { pull, sha, base }: Brief,
): Promise<void> {
  if (pull !== undefined) await clone.fetchPull(pull);
  await clone.fetchCommit(sha);
  await clone.fetchCommit(base);
}

export async function publishHealing(
  context: JobContext,
  brief: Brief,
  work: WorkOutcome<HealResult | null>,
): Promise<void> {
  const { status, outcome } = await publish(context, brief, work).catch(
    (error: unknown): Published => {
      if (isTransient(error) && !context.lastAttempt) throw error;
      const cause = renderFailure(toFailure(error));
      context.report({ name: 'heal-publish', markdown: cause, failed: true });
      return {
        outcome: 'gave-up',
        status: sections('**Graft could not publish its fix.**', cause),
      };
    },
  );
  const board = await Board.open(context, brief.pull);
  const entry = board.get(brief.key);
  // Otherwise the workflow has passed since, or a later attempt has the word.
  if (entry?.attempt?.sha === brief.sha) {
    // An attempt that was overtaken does not use up the failure's one attempt.
    await board.put({
      ...entry,
      status,
      attempt: outcome === 'moved-on' ? undefined : entry.attempt,
    });
  }
  context.report({ name: 'heal', markdown: status, outputs: { outcome } });
}

async function publish(
  context: JobContext,
  brief: Brief,
  { handover, failure }: WorkOutcome<HealResult | null>,
): Promise<Published> {
  if (failure || !handover) {
    const status = sections(
      '**Graft could not finish**, and pushed nothing.',
      failure && renderFailure(failure),
    );
    return { outcome: 'gave-up', status };
  }
  const { result, commit: fixed } = handover;
  if (result === null) return MOVED_ON;
  if (result.outcome !== 'healed') {
    return { outcome: result.outcome, status: renderUnhealed(result, brief.recipe.step.command) };
  }
  await fetchCommits(context, brief);
  const { repo } = context.clone;
  const author = { ...(await context.forge.users.botIdentity()), date: brief.date };
  const sha = await commitFix(repo, {
    failing: brief.sha,
    fixed: fixed ?? brief.sha,
    result,
    author,
  });
  const target = await targetOf(context, brief);
  // The tip is the fix itself where an earlier try has pushed it.
  if (!target || (target.tip !== brief.sha && target.tip !== sha)) return MOVED_ON;
  const objections = await objectionsTo(context, brief, sha);
  if (objections.length > 0) {
    const heading = '**Graft refused the fix** that was handed over, and pushed nothing.';
    return { outcome: 'gave-up', status: sections(heading, bullets(objections.map(prose))) };
  }
  return { outcome: 'healed', status: await deliver(context, brief, { target, result, sha }) };
}

/** The repository's code ran beside the job that handed the fix over, so the guards run again. */
async function objectionsTo(context: JobContext, brief: Brief, sha: string): Promise<string[]> {
  const { repo } = context.clone;
  if ((await listChanges(repo, brief.sha, sha)).length === 0) return ['It changes nothing.'];
  const { recipe, base, category } = brief;
  const request = { repo, commit: brief.sha, base, recipe, config: await context.config() };
  return (await guardFix(request, [category], sha)).map(describeRefusal);
}

async function deliver(
  context: JobContext,
  brief: Brief,
  { target, result, sha }: { target: Target; result: Healed; sha: string },
): Promise<string> {
  const { clone, repository } = context;
  const account = renderFix(result, brief);
  const folded = details('The cause, the fix and the proof', account);
  // On a branch of this repository, a fork's code would run in CI with the repository's secrets.
  if (target.inFork) {
    const flags = ['-r', '--patch', '--no-ext-diff', '--no-textconv'];
    const patch = await clone.repo.text(['diff-tree', ...flags, brief.sha, sha]);
    return sections(renderPatch(patch), folded);
  }

  const { heal } = await context.config();
  if (heal.pushToPullRequest && target.branch !== repository.defaultBranch) {
    await clone.push({ branch: target.branch, sha });
    const pushed = `**Graft pushed a fix**, ${commitLink(repository.htmlUrl, sha)}, to this branch.`;
    return sections(pushed, workflowNotice(context), folded);
  }
  const workflow = posix.parse(brief.workflow).name.replace(/\W+/g, '-');
  const branch = `${HEAL_BRANCH_PREFIX}${workflow}-${shortSha(brief.sha)}`;
  await pushOwnBranch(context, { branch, sha, builtOn: [brief.sha] });
  try {
    const pull = await ensurePull(context, {
      title: `${fixSubject(result)} on ${target.branch}`,
      body: bodyWithTrailers(sections(account, workflowNotice(context)), [fixTrailer(brief.sha)]),
      head: branch,
      base: target.branch,
    });
    return `**Graft has a fix:** ${link(`#${pull.number}`, pull.htmlUrl)}.`;
  } catch (error) {
    if (isTransient(error)) throw error;
    const heading = `**Graft pushed a fix** to ${code(branch)}, but could not open its pull request.`;
    return sections(heading, renderFailure(toFailure(error)), folded);
  }
}
