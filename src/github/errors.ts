import { z } from 'zod';
import { GraftError, messageOf } from '../core/errors.ts';
import { redact } from '../core/redact.ts';
import { oneLine, truncate } from '../core/text.ts';

type Headers = Readonly<Record<string, unknown>>;

/** GitHub's advice for a limit that names no time. */
const DEFAULT_WAIT_MS = 60_000;
const RATE_LIMIT_TEXT = /rate limit|abuse detection|submitted too quickly/i;
const GRAPHQL_STATUSES: Readonly<Record<string, number>> = {
  RATE_LIMIT: 429,
  RATE_LIMITED: 429,
  FORBIDDEN: 403,
  INSUFFICIENT_SCOPES: 403,
  NOT_FOUND: 404,
  INTERNAL: 500,
  SERVICE_UNAVAILABLE: 503,
};

// Read by shape: Probot and @octokit/rest may each bring their own copy of the error classes.
const headersSchema = z.record(z.string(), z.unknown()).optional();
const graphqlErrorsSchema = z.array(z.object({ type: z.string().optional() })).optional();
const thrownSchema = z.object({
  status: z.number().optional(),
  headers: headersSchema,
  errors: graphqlErrorsSchema,
  response: z
    .object({
      headers: headersSchema,
      data: z.object({ errors: graphqlErrorsSchema }).optional().catch(undefined),
    })
    .optional(),
});

/** Anything that Octokit throws, as the error that `Forge` promises. `what` names the request. */
export function toGitHubError(error: unknown, what: string, now = Date.now()): GraftError {
  if (error instanceof GraftError) return error;
  const { status, headers } = answerOf(error);
  const said = truncate(redact(oneLine(messageOf(error))), 500);
  const message = `GitHub refused ${what} (${status}: ${said}).`;

  if (status >= 500) return unavailable(what, said || `${status}`, retryAfterOf(headers, now));
  if (isRateLimit(status, headers, said)) {
    return new GraftError('github-rate-limited', message, 'Wait until the limit has passed.', {
      transient: true,
      retryAfterMs: retryAfterOf(headers, now) ?? untilReset(headers, now) ?? DEFAULT_WAIT_MS,
    });
  }
  if (status === 401 || status === 403) {
    return new GraftError('github-forbidden', message, accessRemedy(status, headers, said));
  }
  if (status === 404) {
    const remedy = 'Check that it still exists, and that the token may see this repository.';
    return new GraftError('github-not-found', message, remedy);
  }
  return new GraftError('github-rejected', message, 'Mend what GitHub names, then ask again.');
}

export function unavailable(what: string, reason: string, retryAfterMs?: number): GraftError {
  return new GraftError(
    'github-unavailable',
    `GitHub did not answer ${what} (${reason}).`,
    "Check GitHub's status and the connection, then try again.",
    { transient: true, retryAfterMs },
  );
}

/** A GraphQL error arrives with status 200, and gets the status that REST would have given. */
function answerOf(error: unknown): { status: number; headers: Headers } {
  const thrown = thrownSchema.safeParse(error).data ?? {};
  const headers = thrown.response?.headers ?? thrown.headers ?? {};
  if (thrown.status !== undefined) return { status: thrown.status, headers };
  const [first] = thrown.errors ?? thrown.response?.data?.errors ?? [];
  if (!first || /something went wrong/i.test(messageOf(error))) return { status: 500, headers };
  return { status: GRAPHQL_STATUSES[first.type ?? ''] ?? 422, headers };
}

function isRateLimit(status: number, headers: Headers, said: string): boolean {
  if (status === 429) return true;
  if (status === 403 && ('retry-after' in headers || isExhausted(headers))) return true;
  return (status === 403 || status === 422) && RATE_LIMIT_TEXT.test(said);
}

function isExhausted(headers: Headers): boolean {
  return headers['x-ratelimit-remaining'] === '0';
}

/** The header holds seconds or a date. */
function retryAfterOf(headers: Headers, now: number): number | undefined {
  const value = String(headers['retry-after']);
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now;
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

function untilReset(headers: Headers, now: number): number | undefined {
  const reset = Number(headers['x-ratelimit-reset']) * 1000;
  // The reset time is rounded down to a second.
  return isExhausted(headers) && reset > 0 ? Math.max(0, reset - now) + 1000 : undefined;
}

function accessRemedy(status: number, headers: Headers, said: string): string {
  if (status === 401) return 'The token is wrong or has expired. Give Graft a valid one.';
  if (/not permitted to create or approve pull requests/i.test(said)) {
    return 'Switch on "Allow GitHub Actions to create and approve pull requests" under Settings, Actions, General.';
  }
  const needed = headers['x-accepted-github-permissions'];
  const permission = needed ? `the permission \`${needed}\`` : 'the permission that this needs';
  return `Give the token ${permission}, in the workflow's \`permissions\` or the App's settings.`;
}
