import { z } from 'zod';
import { hasCode } from '../core/errors.ts';
import type { Users } from '../forge/forge.ts';
import type { Api } from './api.ts';
import { maybe, user } from './shapes.ts';

const permissionShape = z.object({ permission: z.enum(['admin', 'write', 'read', 'none']) });
const profileShape = z.intersection(user, z.object({ name: maybe(z.string()) }));

export function users(api: Api, ownLogin: string): Users {
  const get: Users['get'] = (username) =>
    api.call('GET /users/{username}', { username }, profileShape);
  let ownId: number | undefined;

  return {
    get,

    async permissionOf(username) {
      try {
        const route = 'GET /repos/{owner}/{repo}/collaborators/{username}/permission';
        return (await api.call(route, { username }, permissionShape)).permission;
      } catch (error) {
        if (hasCode(error, 'github-not-found')) return 'none';
        throw error;
      }
    },

    async botIdentity() {
      ownId ??= (await get(ownLogin)).id;
      return { name: ownLogin, email: `${ownId}+${ownLogin}@${noreplyDomain(api.baseUrl)}` };
    },
  };
}

/** The account behind a token. Unlike `GET /user`, this also answers an installation's token. */
export async function loginOfToken(api: Api): Promise<string> {
  const shape = z.object({ viewer: z.object({ login: z.string() }) });
  return (await api.graphql('query Viewer { viewer { login } }', {}, shape)).viewer.login;
}

function noreplyDomain(baseUrl: string): string {
  const { hostname, pathname } = new URL(baseUrl);
  const isEnterpriseServer = pathname.startsWith('/api/v3');
  return `users.noreply.${isEnterpriseServer ? hostname : 'github.com'}`;
}
