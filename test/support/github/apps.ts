import { randomBytes } from 'node:crypto';
import { APP_ID, APP_SLUG } from './credentials.ts';
import type { GitHub } from './github.ts';
import type { HostedRepository } from './hosted-repository.ts';
import {
  ApiError,
  type Call,
  created,
  cursorPage,
  found,
  type Json,
  numberedPage,
  ok,
  type Route,
  route,
} from './http.ts';
import { type Installation, type Permissions, timestamp } from './records.ts';
import { repositoryJson, userJson } from './shapes.ts';
import type { Delivery } from './webhooks.ts';

interface TokenRequest {
  permissions?: Permissions;
  repositories?: string[];
  repository_ids?: number[];
}

/** Installs the App on a repository: a new installation, or an addition to its owner's. */
export function install(repo: HostedRepository, sender: string): Installation {
  const { github } = repo;
  const existing = [...github.installations.values()].find(({ account }) => account === repo.owner);
  const installation = existing ?? {
    id: github.nextId(),
    account: repo.owner,
    permissions: { ...github.manifest.default_permissions },
  };
  github.installations.set(installation.id, installation);
  repo.installation = installation;
  announceInstallation(repo, installation, sender, existing ? 'added' : 'created');
  return installation;
}

/** Takes the App off a repository. The installation ends with its last repository. */
export function uninstall(repo: HostedRepository, sender: string): void {
  const { github } = repo;
  const installation = found(repo.installation);
  repo.installation = undefined;
  const remains = repositoriesOf(github, installation).length > 0;
  if (!remains) removeInstallation(github, installation);
  announceInstallation(repo, installation, sender, remains ? 'removed' : 'deleted');
}

function removeInstallation(github: GitHub, installation: Installation): void {
  github.installations.delete(installation.id);
  github.credentials.revoke((grant) => grant.installation === installation);
}

function announceInstallation(
  repo: HostedRepository,
  installation: Installation,
  sender: string,
  action: 'created' | 'deleted' | 'added' | 'removed',
): void {
  // These events name a repository only briefly: no default branch, no addresses.
  const listed = [
    { id: repo.id, name: repo.name, full_name: repo.fullName, private: repo.isPrivate },
  ];
  const isWhole = action === 'created' || action === 'deleted';
  const lists = isWhole
    ? { repositories: listed }
    : { repositories_added: [], repositories_removed: [], [`repositories_${action}`]: listed };
  const fields = { action, installation: installationJson(repo.github, installation), ...lists };
  repo.github.raise(
    isWhole ? 'installation' : 'installation_repositories',
    sender,
    fields,
    installation,
  );
}

function repositoriesOf(github: GitHub, installation: Installation): HostedRepository[] {
  return [...github.repositories.values()].filter((repo) => repo.installation === installation);
}

function installationOf({ github, param }: Call): Installation {
  return found(github.installations.get(Number(param('installation_id'))));
}

function appJson({ manifest, url }: GitHub): Json {
  return {
    id: APP_ID,
    slug: APP_SLUG,
    name: 'Graft',
    html_url: `${url}/apps/${APP_SLUG}`,
    permissions: manifest.default_permissions,
    events: manifest.default_events,
  };
}

function installationJson(github: GitHub, { id, account, permissions }: Installation): Json {
  return {
    id,
    app_id: APP_ID,
    app_slug: APP_SLUG,
    account: userJson(github, account),
    target_type: github.account(account).type,
    repository_selection: 'selected',
    permissions,
    events: github.manifest.default_events,
    suspended_at: null,
  };
}

function deliveryJson(delivery: Delivery): Json {
  const { event, statusCode } = delivery;
  const idOf = (field: string): unknown => (event.payload[field] as Json | undefined)?.id ?? null;
  const failure =
    statusCode === 0 ? 'failed to connect to host' : `Invalid HTTP Response: ${statusCode}`;
  return {
    id: delivery.id,
    guid: event.id,
    delivered_at: delivery.deliveredAt,
    redelivery: delivery.redelivery,
    duration: Math.round(delivery.milliseconds / 10) / 100,
    status: statusCode >= 200 && statusCode < 300 ? 'OK' : failure,
    status_code: statusCode,
    event: event.name,
    action: event.payload.action ?? null,
    installation_id: idOf('installation'),
    repository_id: idOf('repository'),
  };
}

function mintToken(call: Call<TokenRequest | undefined>): Json {
  const installation = installationOf(call);
  const { permissions = installation.permissions, repositories, repository_ids } = call.body ?? {};
  const exceeds = Object.entries(permissions).some(
    ([scope, level]) => ![level, 'write'].includes(installation.permissions[scope] ?? ''),
  );
  if (exceeds) {
    throw new ApiError(422, 'The permissions requested are not granted to this installation.');
  }
  const includes = ({ id, name }: HostedRepository): boolean =>
    (repositories?.includes(name) ?? true) && (repository_ids?.includes(id) ?? true);
  return {
    token: call.github.credentials.forInstallation(installation, permissions, includes),
    expires_at: timestamp(Date.now() + 3_600_000),
    permissions,
    repository_selection: 'selected',
  };
}

export const appRoutes: Route[] = [
  route('GET /app', 'jwt', ({ github }) => ok(appJson(github))),

  route('GET /app/installations', 'jwt', (call) =>
    numberedPage(call, [...call.github.installations.values()], {
      toJson: (installation) => installationJson(call.github, installation),
    }),
  ),

  route('GET /app/installations/{installation_id}', 'jwt', (call) =>
    ok(installationJson(call.github, installationOf(call))),
  ),

  route<TokenRequest | undefined>(
    'POST /app/installations/{installation_id}/access_tokens',
    'jwt',
    (call) => created(mintToken(call)),
  ),

  route('GET /installation/repositories', 'token', (call) => {
    const { covers, kind } = call.caller.grant;
    if (kind === 'user' || !covers) {
      throw new ApiError(403, 'You must authenticate with an installation access token.');
    }
    const repositories = [...call.github.repositories.values()].filter(covers);
    return numberedPage(call, repositories, { key: 'repositories', toJson: repositoryJson });
  }),

  route('GET /app/hook/deliveries', 'jwt', (call) => {
    const { status } = call.query;
    // A delivery that got no answer has no status code, so neither filter finds it.
    const [low, high] = status === 'failure' ? [400, 599] : status ? [200, 399] : [0, 599];
    const deliveries = call.github.webhooks.deliveries.filter(
      ({ statusCode }) => statusCode >= low && statusCode <= high,
    );
    return cursorPage(call, 'cursor', deliveries.reverse(), deliveryJson);
  }),

  route('POST /app/hook/deliveries/{delivery_id}/attempts', 'jwt', ({ github, param }) => {
    const { webhooks } = github;
    const { event } = found(webhooks.deliveries.find(({ id }) => `${id}` === param('delivery_id')));
    void webhooks.deliver(event, { redelivery: true });
    return { status: 202, body: {} };
  }),

  route('POST /app-manifests/{code}/conversions', 'none', ({ github, param }) => {
    if (!github.manifestCodes.delete(param('code'))) throw new ApiError(404, 'Not Found');
    return created({
      ...appJson(github),
      client_id: `Iv1.${APP_ID}`,
      client_secret: randomBytes(20).toString('hex'),
      webhook_secret: github.webhooks.secret,
      pem: github.credentials.privateKey,
    });
  }),
];
