import { z } from 'zod';
import type { Reviews } from '../forge/forge.ts';
import type { NewReviewComment, ReviewThread } from '../forge/types.ts';
import { type Api, outgoingBody } from './api.ts';
import { actorLogin, maybe } from './shapes.ts';

// `databaseId` is a 32-bit number, which the ids of comments have outgrown.
const THREADS_QUERY = `query Threads($owner: String!, $repo: String!, $pull: Int!, $after: String) {
  repository(owner: $owner, name: $repo) {
    pullRequest(number: $pull) {
      reviewThreads(first: 100, after: $after) {
        pageInfo { hasNextPage endCursor }
        nodes {
          id
          path
          line
          isResolved
          resolvedBy { login }
          comments(first: 100) { nodes { fullDatabaseId body author { __typename login } } }
        }
      }
    }
  }
}`;

const threadComment = z
  .object({ fullDatabaseId: z.coerce.number(), body: z.string(), author: actorLogin })
  .transform(({ fullDatabaseId, body, author }) => ({
    id: fullDatabaseId,
    body,
    authorLogin: author,
  }));

const thread = z
  .object({
    id: z.string(),
    path: z.string(),
    line: maybe(z.number()),
    isResolved: z.boolean(),
    resolvedBy: maybe(z.object({ login: z.string() })),
    comments: z.object({ nodes: z.array(threadComment) }),
  })
  .transform(
    ({ resolvedBy, comments, ...rest }): ReviewThread => ({
      ...rest,
      resolvedBy: resolvedBy?.login,
      comments: comments.nodes,
    }),
  );

const threadsPage = z
  .object({
    repository: z.object({
      pullRequest: z.object({
        reviewThreads: z.object({
          pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: maybe(z.string()) }),
          nodes: z.array(thread),
        }),
      }),
    }),
  })
  .transform(({ repository }) => repository.pullRequest.reviewThreads);

export function reviews(api: Api): Reviews {
  return {
    create: (pull_number, { commit, body, comments }) =>
      api.send('POST /repos/{owner}/{repo}/pulls/{pull_number}/reviews', {
        pull_number,
        commit_id: commit,
        event: 'COMMENT',
        body: outgoingBody(body),
        comments: comments.map(anchored),
      }),

    async threads(pull) {
      const threads: ReviewThread[] = [];
      let after: string | undefined;
      do {
        const variables = { owner: api.owner, repo: api.repo, pull, after };
        const { nodes, pageInfo } = await api.graphql(THREADS_QUERY, variables, threadsPage);
        threads.push(...nodes);
        after = pageInfo.hasNextPage ? pageInfo.endCursor : undefined;
      } while (after);
      return threads;
    },

    async resolve(threadIds) {
      if (threadIds.length === 0) return;
      const variables = Object.fromEntries(threadIds.map((id, index) => [`t${index}`, id]));
      await api.graphql(resolveMutation(Object.keys(variables)), variables, z.object({}));
    },

    reply: (pull_number, comment_id, body) =>
      api.send('POST /repos/{owner}/{repo}/pulls/{pull_number}/comments/{comment_id}/replies', {
        pull_number,
        comment_id,
        body: outgoingBody(body),
      }),
  };
}

function anchored({ path, line, startLine = line, body }: NewReviewComment): object {
  const range = startLine < line && { start_line: startLine, start_side: 'RIGHT' };
  return { path, line, side: 'RIGHT', ...range, body: outgoingBody(body) };
}

function resolveMutation(names: readonly string[]): string {
  const parameters = names.map((name) => `$${name}: ID!`).join(', ');
  const fields = names.map(
    (name) => `${name}: resolveReviewThread(input: { threadId: $${name} }) { thread { id } }`,
  );
  return `mutation Resolve(${parameters}) { ${fields.join(' ')} }`;
}
