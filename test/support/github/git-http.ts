import { spawn } from 'node:child_process';
import type { IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import type { Caller } from './credentials.ts';
import { GIT_ENVIRONMENT, type HostedRepository } from './hosted-repository.ts';
import type { Reply } from './http.ts';
import { noticePush } from './pushes.ts';

export interface GitRequest {
  message: IncomingMessage;
  /** The part after `owner/name.git`. */
  path: string;
  search: string;
  body: Buffer;
}

const SETTINGS = [
  `core.hooksPath=${fileURLToPath(new URL('hooks', import.meta.url))}`,
  'receive.hideRefs=refs/pull',
  'receive.autoGc=false',
  'uploadpack.allowAnySHA1InWant=true',
  'uploadpack.allowFilter=true',
].flatMap((setting) => ['-c', setting]);

export async function serveGit(
  repo: HostedRepository | undefined,
  caller: Caller,
  request: GitRequest,
): Promise<Reply> {
  const isPush = `${request.path}${request.search}`.includes('git-receive-pack');
  if (!repo || !caller.may(repo, isPush ? 'contents:write' : 'contents:read')) {
    return refusal(repo, caller);
  }
  const reply = await runBackend(repo, caller, request);
  if (isPush && request.message.method === 'POST') noticePush(repo, caller.login);
  return reply;
}

function refusal(repo: HostedRepository | undefined, caller: Caller): Reply {
  if (caller.grant.kind === 'anonymous') {
    return { status: 401, body: '', headers: { 'www-authenticate': 'Basic realm="GitHub"' } };
  }
  if (!repo || !caller.sees(repo)) return { status: 404, body: 'Repository not found.' };
  return { status: 403, body: `Permission to ${repo.fullName}.git denied to ${caller.login}.` };
}

async function runBackend(
  repo: HostedRepository,
  caller: Caller,
  { message, path, search, body }: GitRequest,
): Promise<Reply> {
  const backend = spawn('git', [...SETTINGS, 'http-backend'], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {
      ...GIT_ENVIRONMENT,
      GIT_PROJECT_ROOT: repo.dir,
      GIT_HTTP_EXPORT_ALL: '1',
      GIT_PROTOCOL: message.headers['git-protocol']?.toString(),
      PATH_INFO: path,
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: message.method,
      CONTENT_TYPE: message.headers['content-type'],
      HTTP_CONTENT_ENCODING: message.headers['content-encoding'],
      REMOTE_USER: caller.login,
      PROTECTED_BRANCHES: repo.settings.protectedBranches.join(' '),
      MAY_WRITE_WORKFLOWS: String(caller.may(repo, 'workflows:write')),
    },
  });
  // The backend may answer without reading its input.
  backend.stdin.on('error', () => {}).end(body);
  const output = await buffer(backend.stdout);
  const end = output.indexOf('\r\n\r\n');
  const lines = output.subarray(0, end).toString().split('\r\n');
  const { status = '200', ...headers } = Object.fromEntries(
    lines.map((line) => line.toLowerCase().split(': ')),
  );
  return { status: Number.parseInt(status, 10), headers, body: output.subarray(end + 4) };
}
