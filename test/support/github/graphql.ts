import { lazy } from '../../../src/core/collections.ts';
import { currentLine } from './anchors.ts';
import type { HostedRepository } from './hosted-repository.ts';
import { type Call, type Json, ok, type Reply, type Route, route } from './http.ts';
import { editPull } from './pulls.ts';
import type { CommentRecord, PullRecord, ThreadRecord } from './records.ts';
import { findThread } from './reviews.ts';
import { pullNodeId } from './shapes.ts';

interface Query {
  query: string;
  variables?: Json;
}

interface PageArguments {
  first?: number;
  last?: number;
  after?: string;
}

/** An error that GitHub reports under `errors`, with a `type`. */
class TypedError extends Error {
  readonly type: string;

  constructor(type: string, message: string) {
    super(message);
    this.type = type;
  }
}

export const GRAPHQL_ROUTE = 'POST /graphql';
const PAGE_CAP = 100;

export const loadSchema = lazy(async () => {
  const { buildClientSchema } = await import('graphql');
  const { schema: published } = await import('@octokit/graphql-schema');
  return buildClientSchema(published.json as never, { assumeValid: true });
});

async function execute(call: Call<Query>): Promise<Reply> {
  const { graphql } = await import('graphql');
  const schema = await loadSchema();
  const { data, errors } = await graphql({
    schema,
    source: call.body.query,
    variableValues: call.body.variables,
    rootValue: rootOf(call),
    fieldResolver(source, args, _context, { fieldName, parentType }) {
      if (!(fieldName in source)) throw new Error(`${parentType.name}.${fieldName} is not served`);
      return typeof source[fieldName] === 'function' ? source[fieldName](args) : source[fieldName];
    },
  });
  const reported = errors?.map(({ message, path, originalError }) => {
    if (originalError instanceof TypedError) return { type: originalError.type, message, path };
    call.github.violations.push(`${GRAPHQL_ROUTE}: ${message}`);
    return { message, path };
  });
  return ok({ data, errors: reported });
}

function rootOf({ github, caller }: Call): Json {
  const visible = (fullName: string): HostedRepository => {
    const repo = github.repositories.get(fullName);
    if (!repo || !caller.sees(repo)) throw notFound(`a Repository with the name '${fullName}'`);
    return permitted(repo, 'pull_requests:read');
  };
  const permitted = (repo: HostedRepository, ...needs: string[]): HostedRepository => {
    if (needs.every((need) => caller.may(repo, need))) return repo;
    throw new TypedError('FORBIDDEN', 'Resource not accessible by integration');
  };
  const locateThread = (id: string): [HostedRepository, ThreadRecord] => {
    for (const repo of github.repositories.values()) {
      const thread = findThread(repo, id);
      if (thread && caller.sees(repo)) return [repo, thread];
    }
    throw notFound(`a node with the global id of '${id}'`);
  };
  return {
    viewer: { login: caller.login },
    repository: ({ owner, name }: Json) => repositoryNode(visible(`${owner}/${name}`)),
    node: ({ id }: { id: string }) => threadNode(...locateThread(id)),
    search(args: PageArguments & { query: string }) {
      const terms = new Map(args.query.split(/\s+/).map((term) => splitTerm(term)));
      const repo = visible(terms.get('repo') ?? '');
      // Search knows a bot as `app/slug`.
      const author = terms.get('author')?.replace(/^app\/(.*)/, '$1[bot]');
      const pulls = repo.pulls.filter((pull) => !author || pull.author === author).reverse();
      return {
        ...connection(pulls, args, (pull) => pullNode(repo, pull)),
        issueCount: pulls.length,
      };
    },
    markPullRequestReadyForReview({ input }: { input: { pullRequestId: string } }) {
      for (const repo of github.repositories.values()) {
        const pull = repo.pulls.find(({ id }) => pullNodeId(id) === input.pullRequestId);
        if (!pull || !caller.sees(repo)) continue;
        permitted(repo, 'pull_requests:write', 'contents:write');
        editPull(repo, pull, caller.login, { draft: false });
        return { clientMutationId: null };
      }
      throw notFound(`a node with the global id of '${input.pullRequestId}'`);
    },
    resolveReviewThread({ input }: { input: { threadId: string } }) {
      const [repo, thread] = locateThread(input.threadId);
      permitted(repo, 'pull_requests:write', 'contents:write');
      thread.resolvedBy ??= caller.login;
      return { clientMutationId: null, thread: threadNode(repo, thread) };
    },
  };
}

function splitTerm(term: string): [string, string] {
  const [qualifier = '', value = ''] = term.replaceAll('"', '').split(':');
  if (['repo', 'author', 'is', 'type', 'sort'].includes(qualifier)) return [qualifier, value];
  throw new Error(`The search term ${term} is not served`);
}

function notFound(what: string): TypedError {
  return new TypedError('NOT_FOUND', `Could not resolve to ${what}.`);
}

function repositoryNode(repo: HostedRepository): Json {
  return {
    pullRequest({ number }: { number: number }) {
      const pull = repo.pulls.find((candidate) => candidate.number === number);
      if (!pull) throw notFound(`a PullRequest with the number of ${number}`);
      return pullNode(repo, pull);
    },
  };
}

function pullNode(repo: HostedRepository, pull: PullRecord): Json {
  return {
    __typename: 'PullRequest',
    number: pull.number,
    state: pull.merged ? 'MERGED' : pull.state.toUpperCase(),
    merged: pull.merged,
    author: actorNode(repo, pull.author),
    comments: commentsOf(repo, pull.comments),
    reviewThreads: (args: PageArguments) =>
      connection(pull.threads, args, (thread) => threadNode(repo, thread)),
  };
}

function threadNode(repo: HostedRepository, thread: ThreadRecord): Json {
  return {
    __typename: 'PullRequestReviewThread',
    id: thread.id,
    path: thread.path,
    line: () => currentLine(repo, thread),
    originalLine: thread.line,
    isOutdated: () => currentLine(repo, thread) === undefined,
    isResolved: thread.resolvedBy !== undefined,
    resolvedBy: thread.resolvedBy && { __typename: 'User', login: thread.resolvedBy },
    comments: commentsOf(repo, thread.comments),
  };
}

function commentsOf(
  repo: HostedRepository,
  comments: CommentRecord[],
): (args: PageArguments) => Json {
  return (args) =>
    connection(comments, args, ({ id, body, author, createdAt }) => ({
      databaseId: id,
      fullDatabaseId: String(id),
      body,
      createdAt,
      author: actorNode(repo, author),
    }));
}

/** Here, unlike in the REST API, a bot's login has no `[bot]`. */
function actorNode({ github }: HostedRepository, login: string): Json {
  return { __typename: github.account(login).type, login: login.replace('[bot]', '') };
}

function connection<T>(
  items: T[],
  { first, last, after }: PageArguments,
  toNode: (item: T) => Json,
): Json {
  const size = first ?? last;
  if (size === undefined || size < 1 || size > PAGE_CAP) {
    throw new Error(`A connection needs \`first\` or \`last\`, from 1 to ${PAGE_CAP}`);
  }
  const start = first ? Number(atob(after ?? '')) : Math.max(items.length - size, 0);
  const end = start + size;
  return {
    totalCount: items.length,
    nodes: items.slice(start, end).map(toNode),
    pageInfo: { hasNextPage: end < items.length, endCursor: btoa(String(end)) },
  };
}

export const graphqlRoutes: Route[] = [route(GRAPHQL_ROUTE, 'token', execute)];
