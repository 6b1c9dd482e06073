import { generateKeyPairSync, randomBytes, verify } from 'node:crypto';
import type { HostedRepository } from './hosted-repository.ts';
import { ApiError } from './http.ts';
import type { Installation, Permissions } from './records.ts';

export const APP_ID = 1001;
export const APP_SLUG = 'graft';
export const APP_LOGIN = `${APP_SLUG}[bot]`;
export const ACTIONS_APP_ID = 15368;
export const ACTIONS_LOGIN = 'github-actions[bot]';

const HOUR_MS = 3_600_000;
const JWT_LIFETIME_S = 600;

interface Grant {
  kind: 'installation' | 'actions' | 'user' | 'app' | 'anonymous';
  login: string;
  /** A person has none: their role on the repository decides. */
  permissions?: Permissions;
  installation?: Installation;
  covers?(repo: HostedRepository): boolean;
  expiresAt?: number;
}

/** Whoever made a request. */
export class Caller {
  readonly grant: Grant;
  readonly login: string;

  constructor(grant: Grant) {
    this.grant = grant;
    this.login = grant.login;
  }

  sees(repo: HostedRepository): boolean {
    return !repo.isPrivate || this.#isMemberOf(repo);
  }

  may(repo: HostedRepository, needs: string): boolean {
    return needs.split('|').some((need) => {
      const [scope = '', level] = need.split(':');
      if (!this.#isMemberOf(repo)) return !repo.isPrivate && need === 'contents:read';
      if (!this.grant.permissions) {
        if (need === 'checks:write') return false;
        return level === 'read' || repo.canPush(this.login);
      }
      const granted = scope === 'metadata' ? 'read' : this.grant.permissions[scope];
      return granted === 'write' || granted === level;
    });
  }

  require(repo: HostedRepository, needs: string): void {
    if (!this.sees(repo)) throw new ApiError(404, 'Not Found');
    if (this.may(repo, needs)) return;
    const who = this.grant.kind === 'user' ? 'personal access token' : 'integration';
    const error = new ApiError(403, `Resource not accessible by ${who}`);
    error.reply.headers = {
      'x-accepted-github-permissions': needs.replaceAll(':', '=').replaceAll('|', '; '),
    };
    throw error;
  }

  #isMemberOf(repo: HostedRepository): boolean {
    return this.grant.covers?.(repo) ?? false;
  }
}

export class Credentials {
  readonly #keys = generateKeyPairSync('rsa', { modulusLength: 2048 });
  readonly #grants = new Map<string, Grant>();
  readonly privateKey = this.#keys.privateKey.export({ type: 'pkcs1', format: 'pem' }).toString();

  forInstallation(
    installation: Installation,
    permissions = installation.permissions,
    includes: (repo: HostedRepository) => boolean = () => true,
  ): string {
    return this.#issue(longToken(APP_ID), {
      kind: 'installation',
      login: APP_LOGIN,
      permissions,
      installation,
      covers: (repo) => repo.installation === installation && includes(repo),
      expiresAt: Date.now() + HOUR_MS,
    });
  }

  /** A workflow's `GITHUB_TOKEN`. */
  forWorkflow(own: HostedRepository, permissions: Permissions): string {
    return this.#issue(longToken(ACTIONS_APP_ID), {
      kind: 'actions',
      login: ACTIONS_LOGIN,
      permissions,
      covers: (repo) => repo === own,
    });
  }

  forUser(login: string): string {
    return this.#issue(`ghp_${randomBytes(18).toString('hex')}`, {
      kind: 'user',
      login,
      covers: (repo) => !repo.isPrivate || repo.roles.has(login),
    });
  }

  revoke(matches: (grant: Grant) => boolean): void {
    for (const [token, grant] of this.#grants) if (matches(grant)) this.#grants.delete(token);
  }

  identify(authorization: string | undefined): Caller {
    if (!authorization) return new Caller({ kind: 'anonymous', login: '' });
    const [scheme = '', value = ''] = authorization.split(' ');
    const token = /^basic$/i.test(scheme) ? atob(value).replace(/^[^:]*:/, '') : value;
    if (token.startsWith('eyJ')) return this.#identifyApp(token);
    const grant = this.#grants.get(token);
    if (!grant || (grant.expiresAt ?? Infinity) < Date.now()) {
      throw new ApiError(401, 'Bad credentials');
    }
    return new Caller(grant);
  }

  #identifyApp(jwt: string): Caller {
    const [header, claims = '', signature = ''] = jwt.split('.');
    const signed = Buffer.from(`${header}.${claims}`);
    if (!verify('RSA-SHA256', signed, this.#keys.publicKey, Buffer.from(signature, 'base64url'))) {
      throw new ApiError(401, 'A JSON web token could not be decoded');
    }
    const { iss, exp } = JSON.parse(Buffer.from(claims, 'base64url').toString());
    if (String(iss) !== String(APP_ID)) throw new ApiError(404, 'Integration not found');
    const lifetime = exp - Date.now() / 1000;
    if (!(lifetime > 0 && lifetime <= JWT_LIFETIME_S)) {
      throw new ApiError(401, "'Expiration time' claim ('exp') is not within ten minutes");
    }
    return new Caller({ kind: 'app', login: APP_LOGIN });
  }

  #issue(token: string, grant: Grant): string {
    this.#grants.set(token, grant);
    return token;
  }
}

/** The `ghs_APPID_JWT` form, about 520 characters long. */
function longToken(appId: number): string {
  const parts = [27, 288, 64].map((bytes) => randomBytes(bytes).toString('base64url'));
  return `ghs_${appId}_${parts.join('.')}`;
}
