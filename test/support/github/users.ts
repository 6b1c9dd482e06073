import type { GitHub } from './github.ts';
import { ApiError, type Json, ok, type Route, repositoryRoute, route } from './http.ts';
import type { Account, Role } from './records.ts';
import { repositoryJson, userJson } from './shapes.ts';

const PERMISSION_OF_ROLE: Record<Role, string> = {
  read: 'read',
  triage: 'read',
  write: 'write',
  maintain: 'write',
  admin: 'admin',
};

export function commitIdentity(github: GitHub, login: string): { name: string; email: string } {
  const account = github.account(login);
  return { name: account.name ?? login, email: account.email ?? noreplyAddress(github, account) };
}

export function accountOfAddress(github: GitHub, address: string): Account | undefined {
  return [...github.accounts.values()].find((account) =>
    [account.email, noreplyAddress(github, account)].includes(address.toLowerCase()),
  );
}

function noreplyAddress({ url, apiUrl }: GitHub, { id, login }: Account): string {
  const host = apiUrl === url ? 'github.com' : new URL(url).hostname;
  return `${id}+${login}@users.noreply.${host}`;
}

function profileJson(github: GitHub, login: string): Json {
  return { ...userJson(github, login), name: github.account(login).name ?? null, email: null };
}

export const userRoutes: Route[] = [
  route('GET /user', 'token', ({ github, caller }) => {
    if (caller.grant.kind === 'user') return ok(profileJson(github, caller.login));
    throw new ApiError(403, 'Resource not accessible by integration');
  }),

  route('GET /users/{username}', 'token', ({ github, param }) =>
    ok(profileJson(github, param('username'))),
  ),

  repositoryRoute('GET', 'metadata:read', ({ repo, caller }) =>
    ok({
      ...repositoryJson(repo),
      squash_merge_commit_message: repo.settings.squashBody,
      ...(caller.grant.kind === 'user' && {
        permissions: {
          admin: repo.roles.get(caller.login) === 'admin',
          push: repo.canPush(caller.login),
          pull: true,
        },
      }),
    }),
  ),

  repositoryRoute('GET /collaborators/{username}/permission', 'metadata:read', (call) => {
    const { github, repo } = call;
    const { login, type } = github.account(call.param('username'));
    const role = repo.roles.get(login) ?? (repo.isPrivate || type === 'Bot' ? undefined : 'read');
    return ok({
      permission: role ? PERMISSION_OF_ROLE[role] : 'none',
      role_name: role ?? '',
      user: userJson(github, login),
    });
  }),
];
