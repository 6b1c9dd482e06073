import { z } from 'zod';
import type { PastPull, Pulls } from '../forge/forge.ts';
import type { LinkedCommit } from '../forge/types.ts';
import { type Api, outgoingThread } from './api.ts';
import { actorLogin, maybe, pull, user } from './shapes.ts';

const linkedCommit = z
  .object({
    sha: z.string(),
    commit: z.object({ author: maybe(z.object({ email: z.string().optional() })) }),
    // An address that belongs to no account gives null, or an empty object.
    author: maybe(user).catch(undefined),
  })
  .transform(
    ({ sha, commit, author }): LinkedCommit => ({
      sha,
      authorEmail: commit.author?.email ?? '',
      author,
    }),
  );

const RECORD_QUERY = `query Record($search: String!, $limit: Int!) {
  search(query: $search, type: ISSUE, first: $limit) {
    nodes {
      ... on PullRequest {
        number
        state
        comments(first: 20) { nodes { author { __typename login } body } }
      }
    }
  }
}`;

const READY_MUTATION = `mutation Ready($id: ID!) {
  markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId }
}`;

const STATES = { OPEN: 'open', CLOSED: 'closed', MERGED: 'merged' } as const;

const pastPull = z
  .object({
    number: z.number(),
    state: z.enum(['OPEN', 'CLOSED', 'MERGED']),
    comments: z.object({ nodes: z.array(z.object({ author: actorLogin, body: z.string() })) }),
  })
  .transform(
    ({ number, state, comments }): PastPull => ({
      number,
      state: STATES[state],
      comments: comments.nodes.map(({ author, body }) => ({ authorLogin: author, body })),
    }),
  );
const recordShape = z.object({ search: z.object({ nodes: z.array(pastPull.nullable()) }) });

export function pulls(api: Api): Pulls {
  return {
    get: (pull_number) =>
      api.call('GET /repos/{owner}/{repo}/pulls/{pull_number}', { pull_number }, pull),

    list: ({ state, head, limit }) =>
      api.list(
        'GET /repos/{owner}/{repo}/pulls',
        { state, head: head && `${api.owner}:${head}` },
        z.array(pull),
        limit,
      ),

    forCommit: (commit_sha) =>
      api.list(
        'GET /repos/{owner}/{repo}/commits/{commit_sha}/pulls',
        { commit_sha },
        z.array(pull),
      ),

    commits: (pull_number) =>
      api.list(
        'GET /repos/{owner}/{repo}/pulls/{pull_number}/commits',
        { pull_number },
        z.array(linkedCommit),
      ),

    async recordOf(login, limit) {
      const author = login.replace(/^(.*)\[bot\]$/, 'app/$1');
      const search = `repo:${api.owner}/${api.repo} is:pr author:${author} sort:created-desc`;
      const variables = { search, limit: Math.min(limit, 100) };
      const record = await api.graphql(RECORD_QUERY, variables, recordShape);
      return record.search.nodes.filter((node) => node !== null);
    },

    create: ({ title, body, head, base, draft }) =>
      api.call(
        'POST /repos/{owner}/{repo}/pulls',
        outgoingThread({ title, body, head, base, draft }),
        pull,
      ),

    update: (pull_number, { title, body, state }) =>
      api.send(
        'PATCH /repos/{owner}/{repo}/pulls/{pull_number}',
        outgoingThread({ pull_number, title, body, state }),
      ),

    async markReady(pull_number) {
      const { node_id } = await api.call(
        'GET /repos/{owner}/{repo}/pulls/{pull_number}',
        { pull_number },
        z.object({ node_id: z.string() }),
      );
      await api.graphql(READY_MUTATION, { id: node_id }, z.object({}));
    },
  };
}
