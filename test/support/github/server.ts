import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { storedLog } from './actions.ts';
import { matchRoute, serveApi } from './api.ts';
import type { Caller } from './credentials.ts';
import { faultReply, GIT_ROUTE } from './faults.ts';
import { serveGit } from './git-http.ts';
import type { GitHub, LoggedRequest } from './github.ts';
import { ApiError, ok, type Reply, stringify } from './http.ts';

/** A request that has been read and placed, and has had no effect yet. */
interface Placed extends Pick<LoggedRequest, 'route' | 'repository' | 'body'> {
  serve(caller: Caller): Promise<Reply>;
}

const GIT_PATH = /^\/([^/]+\/[^/]+?)(?:\.git)?(\/info\/refs|\/git-(?:upload|receive)-pack)$/;

export async function answer(
  github: GitHub,
  message: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const url = new URL(message.url ?? '', github.url);
  const { serve, ...placed } = place(github, message, url, await buffer(message));
  const entry: LoggedRequest = {
    ...placed,
    method: message.method ?? '',
    path: url.pathname + url.search,
    login: '',
    status: 0,
    faulted: false,
    time: Date.now(),
  };
  github.requests.push(entry);
  const reply = await orRefusal(github, entry.path, async () => {
    const caller = github.credentials.identify(message.headers.authorization);
    entry.login = caller.login;
    entry.repository ??= onlyRepositoryOf(github, caller);
    const fault = github.faults.take(entry);
    if (!fault) return serve(caller);
    entry.faulted = true;
    if (fault.when === 'after') await orRefusal(github, entry.path, () => serve(caller));
    return faultReply(fault);
  });
  entry.status = reply?.status ?? 0;
  send(response, reply);
}

export async function answerStorage(
  github: GitHub,
  { url = '', headers }: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (headers.authorization) github.violations.push(`A token was forwarded to the log at ${url}`);
  send(response, await orRefusal(github, url, async () => ok(storedLog(github, url))));
}

function place(github: GitHub, message: IncomingMessage, url: URL, bytes: Buffer): Placed {
  const [, repository, path] = GIT_PATH.exec(url.pathname) ?? [];
  if (repository && path) {
    const request = { message, path, search: url.search, body: bytes };
    return {
      route: GIT_ROUTE,
      repository,
      body: undefined,
      serve: (caller) => serveGit(github.repositories.get(repository), caller, request),
    };
  }
  const match = matchRoute(github, message.method ?? '', url.pathname);
  const { owner, repo } = match?.parameters ?? {};
  const body = bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined;
  return {
    route: match?.route.name,
    repository: repo && `${owner}/${repo}`,
    body,
    serve(caller) {
      if (match) return serveApi(github, caller, match, { url, body });
      github.violations.push(`${message.method} ${url.pathname} is not served`);
      throw new ApiError(404, 'Not Found');
    },
  };
}

/** GraphQL and account requests name no repository in their path, but the token may tell. */
function onlyRepositoryOf(github: GitHub, { grant }: Caller): string | undefined {
  const covered = [...github.repositories.values()].filter((repo) => grant.covers?.(repo));
  return covered.length === 1 ? covered[0]?.fullName : undefined;
}

async function orRefusal(
  github: GitHub,
  path: string,
  work: () => Promise<Reply | undefined>,
): Promise<Reply | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof ApiError) return error.reply;
    github.violations.push(`The stand-in failed on ${path}: ${(error as Error).stack}`);
    return new ApiError(400, 'The stand-in could not serve this request').reply;
  }
}

function send(response: ServerResponse, reply: Reply | undefined): void {
  if (!reply) return void response.destroy();
  const { status, headers, body = '' } = reply;
  const isText = typeof body === 'string' || Buffer.isBuffer(body);
  response.writeHead(status, {
    'content-type': `${isText ? 'text/plain' : 'application/json'}; charset=utf-8`,
    ...headers,
  });
  response.end(isText ? body : stringify(body));
}
