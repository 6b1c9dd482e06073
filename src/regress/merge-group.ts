import { z } from 'zod';
import { unique } from '../core/collections.ts';
import { type Failure, hasCode } from '../core/errors.ts';
import { sections } from '../core/markdown.ts';
import { ensureCheck } from '../engine/checks.ts';
import type { FailureContext, JobContext } from '../engine/context.ts';
import { defineJob } from '../engine/job.ts';
import { fetchPullRevisions } from '../engine/pull-revisions.ts';
import { renderFailure } from '../engine/reply.ts';
import type { Pull } from '../forge/types.ts';
import { readWaivers } from '../forge/waivers.ts';
import { listCommits, pullNumberOf } from '../git/commits.ts';
import { checkRegressions } from './check.ts';
import { CHECK_NAME, descriptionOf, publishResult } from './pull.ts';

const groupSchema = z.object({
  headSha: z.string(),
  headRef: z.string(),
  baseSha: z.string(),
  baseRef: z.string(),
});
type Group = z.infer<typeof groupSchema>;

export const mergeGroupJob = defineJob({
  name: 'regress.merge-group',
  params: groupSchema,
  lane: 'quick',
  access: 'anyone',
  run: checkGroup,
  onFailure: failGroup,
});

async function checkGroup(context: JobContext, group: Group): Promise<void> {
  const { clone, posts } = context;
  const branch = group.baseRef.replace(/^refs\/heads\//, '');
  const head = await clone.fetchCommit(group.headSha);
  const base = await clone.fetchCommit(group.baseSha);
  const pulls = (await pullsOf(context, group)).filter(
    (pull) => pull.state === 'open' && pull.base.ref === branch,
  );
  const waivers = (await Promise.all(pulls.map(({ number }) => readWaivers(posts, number)))).flat();
  // The group's base holds the entries ahead of it, whose edits to the configuration have not landed.
  const config = await context.config(await clone.fetchBranch(branch));
  const result = await checkRegressions(clone.repo, {
    base,
    head,
    settings: config.regress,
    description: (await Promise.all(pulls.map((pull) => accountOf(context, pull)))).join('\n\n'),
    waived: waivers.map(({ id }) => id),
  });
  // No buttons: a waiver belongs on a pull request.
  await publishResult(context, result, { head, waivers, buttons: [] });
}

/** The queue names the last pull request in the group's branch, and the others in their commits. */
async function pullsOf({ clone, forge }: JobContext, group: Group): Promise<Pull[]> {
  const range = ['--first-parent', group.headSha, `^${group.baseSha}`, '--'];
  const last = /\/pr-(\d+)-[0-9a-f]+$/.exec(group.headRef)?.[1];
  const numbers = [
    last === undefined ? undefined : Number(last),
    ...(await listCommits(clone.repo, range)).map(pullNumberOf),
  ];
  const pulls = await Promise.all(
    unique(numbers.filter((number) => number !== undefined)).map((number) =>
      forge.pulls.get(number).catch((error: unknown) => {
        if (hasCode(error, 'github-not-found')) return undefined;
        throw error;
      }),
    ),
  );
  return pulls.filter((pull) => pull !== undefined);
}

/** A queue that squashes may drop the commit messages, in which a revert can be declared too. */
async function accountOf(context: JobContext, pull: Pull): Promise<string> {
  const { base, head } = await fetchPullRevisions(context, pull);
  const commits = await listCommits(context.clone.repo, [head, `^${base}`, '--']);
  return [descriptionOf(pull), ...commits.map(({ message }) => message)].join('\n\n');
}

/** Without a verdict the queue would wait until it times out. */
async function failGroup(context: FailureContext, group: Group, failure: Failure): Promise<void> {
  const summary = sections(renderFailure(failure), 'Then add the pull request to the queue again.');
  context.report({ name: 'regress', markdown: summary, failed: true });
  await ensureCheck(context, {
    name: CHECK_NAME,
    sha: group.headSha,
    conclusion: 'failure',
    title: 'Graft could not finish',
    summary,
  });
}
