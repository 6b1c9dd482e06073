import { Probot, ProbotOctokit } from 'probot';
import { z } from 'zod';
import { hasCode } from '../core/errors.ts';
import { Api, type GitHubClient } from '../github/api.ts';
import { createOctokit, userAgent } from '../github/client.ts';
import { toGitHubError } from '../github/errors.ts';
import type { Breaker } from './breaker.ts';
import type { Credentials } from './credentials.ts';
import { Installation, type Token } from './installation.ts';
import { createLog } from './log.ts';
import type { Metrics } from './metrics.ts';
import { repeatRead } from './repeat.ts';
import type { Settings } from './settings.ts';

interface Request {
  method: string;
  url: string;
  query?: unknown;
}

const tokenSchema = z
  .object({ token: z.string(), expires_at: z.string() })
  .transform((raw): Token => ({ token: raw.token, expiresAt: Date.parse(raw.expires_at) }));

export function createProbot(settings: Settings, credentials: Credentials): Probot {
  return new Probot({
    appId: credentials.appId,
    privateKey: credentials.privateKey,
    secret: credentials.webhookSecret,
    baseUrl: settings.GITHUB_API_URL,
    // Graft logs each failure itself, with its delivery.
    log: createLog('silent'),
    // Both plugins would sleep inside a job, and repeat writes that may have taken effect.
    Octokit: ProbotOctokit.defaults((options: object) => ({
      ...options,
      userAgent: userAgent(),
      throttle: { enabled: false },
      retry: { enabled: false },
    })),
  });
}

/** GitHub as the App and as its installations, with every request counted and guarded. */
export class GitHubApp {
  /** Authenticated as the App itself. */
  readonly api: Api;
  readonly #settings: Settings;
  readonly #breaker: Breaker;
  readonly #metrics: Metrics;
  readonly #installations = new Map<number, Installation>();
  #login: Promise<string> | undefined;

  constructor(
    octokit: ProbotOctokit,
    { settings, breaker, metrics }: { settings: Settings; breaker: Breaker; metrics: Metrics },
  ) {
    this.#settings = settings;
    this.#breaker = breaker;
    this.#metrics = metrics;
    octokit.hook.wrap('request', (send, request) =>
      this.#guard(request, async () => send(request)),
    );
    this.api = new Api(octokit, '');
  }

  /** The account that the App writes as. */
  login(): Promise<string> {
    this.#login ??= this.api.call('GET /app', {}, z.object({ slug: z.string() })).then(
      ({ slug }) => `${slug}[bot]`,
      (error: unknown) => {
        this.#login = undefined;
        throw error;
      },
    );
    return this.#login;
  }

  installation(id: number): Installation {
    const mint = (): Promise<Token> =>
      this.api.call(
        'POST /app/installations/{installation_id}/access_tokens',
        { installation_id: id },
        tokenSchema,
      );
    const installation =
      this.#installations.get(id) ?? new Installation(mint, this.#settings.GRAFT_WRITE_SPACING_MS);
    this.#installations.set(id, installation);
    return installation;
  }

  client(installationId: number): GitHubClient {
    const installation = this.installation(installationId);
    const octokit = createOctokit(this.#settings.GITHUB_API_URL);
    octokit.hook.wrap('request', async (send, request) => {
      const sendWithToken = async () => {
        request.headers.authorization = `token ${await installation.token()}`;
        return installation.paced(!isRepeatable(request), () =>
          this.#guard(request, async () => send(request)),
        );
      };
      return sendWithToken().catch((error: unknown) => {
        if (!hasCode(error, 'github-forbidden')) throw error;
        // The token was revoked, or is older than a permission. A refused write changed nothing.
        installation.forgetToken();
        if (statusOf(error.cause) !== 401) throw error;
        return sendWithToken();
      });
    });
    return octokit;
  }

  #guard<T extends { status: number }>(request: Request, send: () => Promise<T>): Promise<T> {
    const once = async (): Promise<T> => {
      const { method, url } = request;
      try {
        const response = await send();
        this.#metrics.githubCalls.inc({ method, status: response.status });
        return response;
      } catch (cause) {
        this.#metrics.githubCalls.inc({ method, status: statusOf(cause) });
        throw Object.assign(toGitHubError(cause, `${method} ${url}`), { cause });
      }
    };
    const { GRAFT_RETRY_BASE_MS } = this.#settings;
    return this.#breaker.run(() =>
      isRepeatable(request) ? repeatRead(once, GRAFT_RETRY_BASE_MS) : once(),
    );
  }
}

function isRepeatable({ method, url, query }: Request): boolean {
  if (typeof query === 'string' && url.endsWith('/graphql')) return /^\s*query\b/.test(query);
  return method === 'GET' || url.endsWith('/access_tokens');
}

function statusOf(error: unknown): number {
  return z.object({ status: z.number() }).safeParse(error).data?.status ?? 500;
}
