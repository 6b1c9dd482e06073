import { randomBytes, timingSafeEqual } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { parse } from 'yaml';
import { z } from 'zod';
import { explain } from '../core/errors.ts';
import { PACKAGE_ROOT } from '../core/package.ts';
import { Api } from '../github/api.ts';
import { createOctokit } from '../github/client.ts';
import { type Credentials, saveCredentials } from './credentials.ts';
import { type Reply, type Routes, say, WEBHOOK_PATH } from './http.ts';
import type { Surroundings } from './services.ts';
import type { Settings } from './settings.ts';

const conversionSchema = z.object({
  id: z.number(),
  pem: z.string(),
  webhook_secret: z.string(),
  html_url: z.string(),
});

const NOT_REGISTERED = 'Graft is not registered yet. Open the link that it printed at its start.';

/**
 * GitHub's manifest flow. Whoever completes it owns the server, so both steps need the key in the
 * link that only the operator has seen.
 */
export class Registration {
  readonly #key = randomBytes(24).toString('hex');
  readonly #surroundings: Surroundings;
  readonly #onRegistered: (credentials: Credentials) => Promise<void>;

  constructor(
    surroundings: Surroundings,
    onRegistered: (credentials: Credentials) => Promise<void>,
  ) {
    this.#surroundings = surroundings;
    this.#onRegistered = onRegistered;
  }

  link(localUrl: string): string {
    return `${this.#surroundings.settings.GRAFT_PUBLIC_URL ?? localUrl}/setup?state=${this.#key}`;
  }

  routes(): Routes {
    const withKey =
      (step: Routes[string]): Routes[string] =>
      async (request, url) =>
        this.#isKey(url.searchParams.get('state') ?? '')
          ? step(request, url)
          : say(403, NOT_REGISTERED);
    return {
      'GET /': async () => say(200, NOT_REGISTERED),
      'GET /healthz': async () => say(200, 'ok, but not registered'),
      [`POST ${WEBHOOK_PATH}`]: async () => say(503, NOT_REGISTERED),
      'GET /setup': withKey((request) => this.#offer(request)),
      'GET /setup/done': withKey((_request, url) => this.#complete(url.searchParams.get('code'))),
    };
  }

  #isKey(given: string): boolean {
    const [a, b] = [Buffer.from(given), Buffer.from(this.#key)];
    return a.length === b.length && timingSafeEqual(a, b);
  }

  async #offer(request: IncomingMessage): Promise<Reply> {
    const { settings } = this.#surroundings;
    const base = settings.GRAFT_PUBLIC_URL ?? addressOf(request);
    const manifest = {
      ...parse(await readFile(new URL('app.yml', PACKAGE_ROOT), 'utf8')),
      url: base,
      hook_attributes: { url: base + WEBHOOK_PATH },
      redirect_url: `${base}/setup/done`,
    };
    const values: Record<string, string> = {
      action: `${newAppUrl(settings)}?state=${this.#key}`,
      manifest: JSON.stringify(manifest),
      webhook: manifest.hook_attributes.url,
    };
    const page = await readFile(new URL('registration.html', import.meta.url), 'utf8');
    return {
      status: 200,
      body: page.replace(/%(\w+)%/g, (_all, name: string) => escapeHtml(values[name] ?? '')),
      headers: { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' },
    };
  }

  async #complete(code: string | null): Promise<Reply> {
    if (!code)
      return say(400, 'GitHub sent no code. Start again from the link that Graft printed.');
    const { settings, log } = this.#surroundings;
    try {
      const api = new Api(createOctokit(settings.GITHUB_API_URL), '');
      const app = await api.call(
        'POST /app-manifests/{code}/conversions',
        { code },
        conversionSchema,
      );
      const credentials = { appId: app.id, privateKey: app.pem, webhookSecret: app.webhook_secret };
      log.info({ path: await saveCredentials(settings, credentials) }, 'The App is registered');
      await this.#onRegistered(credentials);
      return { status: 302, body: '', headers: { location: `${app.html_url}/installations/new` } };
    } catch (error) {
      return say(502, `The registration failed. ${explain(error)}`);
    }
  }
}

function addressOf({ headers, headersDistinct }: IncomingMessage): string {
  const forwarded = (name: string): string | undefined =>
    headersDistinct[`x-forwarded-${name}`]?.[0]?.split(',')[0];
  return `${forwarded('proto') ?? 'http'}://${forwarded('host') ?? headers.host}`;
}

/** The web site is the API's host: without `api.` on github.com, without the path elsewhere. */
function newAppUrl({ GITHUB_API_URL, GH_ORG }: Settings): string {
  const site = new URL(GITHUB_API_URL).origin.replace('://api.', '://');
  return `${site}${GH_ORG ? `/organizations/${encodeURIComponent(GH_ORG)}` : ''}/settings/apps/new`;
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
