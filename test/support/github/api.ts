import { actionRoutes } from './actions.ts';
import { alertRoutes } from './alerts.ts';
import { appRoutes } from './apps.ts';
import { checkRoutes } from './checks.ts';
import { commentRoutes } from './comments.ts';
import { contentRoutes } from './contents.ts';
import type { Caller } from './credentials.ts';
import type { GitHub } from './github.ts';
import { GRAPHQL_ROUTE, graphqlRoutes } from './graphql.ts';
import { ApiError, type Reply, type Route } from './http.ts';
import { issueRoutes } from './issues.ts';
import { mergeRoutes } from './merges.ts';
import { RequestValidator } from './openapi.ts';
import { pullRoutes } from './pulls.ts';
import { reviewRoutes } from './reviews.ts';
import { userRoutes } from './users.ts';

export interface Match {
  route: Route;
  parameters: Record<string, string>;
}

const ROUTES = [
  actionRoutes,
  alertRoutes,
  appRoutes,
  checkRoutes,
  commentRoutes,
  contentRoutes,
  graphqlRoutes,
  issueRoutes,
  mergeRoutes,
  pullRoutes,
  reviewRoutes,
  userRoutes,
].flat();

const PATTERNS = ROUTES.map((route) => ({
  route,
  pattern: new RegExp(`^${route.name.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`),
}));

let validator: RequestValidator | undefined;

export function matchRoute(github: GitHub, method: string, pathname: string): Match | undefined {
  const prefix = github.apiUrl.slice(github.url.length);
  // GitHub Enterprise Server has REST at /api/v3 and GraphQL at /api/graphql.
  const isGraphql = pathname === `${prefix.replace(/\/v3$/, '')}/graphql`;
  if (!isGraphql && !pathname.startsWith(prefix)) return undefined;
  const path = isGraphql ? '/graphql' : pathname.slice(prefix.length);
  if (path === '/graphql' && !isGraphql) return undefined;
  for (const { route, pattern } of PATTERNS) {
    const match = pattern.exec(`${method} ${path}`);
    if (!match) continue;
    const entries = Object.entries(match.groups ?? {});
    const decoded = entries.map(([name, value]) => [name, decodeURIComponent(value)]);
    return { route, parameters: Object.fromEntries(decoded) };
  }
  return undefined;
}

export async function serveApi(
  github: GitHub,
  caller: Caller,
  { route, parameters }: Match,
  { url, body }: { url: URL; body: unknown },
): Promise<Reply> {
  checkCredential(route, caller);
  const query = Object.fromEntries(url.searchParams);
  validator ??= new RequestValidator(
    ROUTES.map(({ name }) => name).filter((name) => name !== GRAPHQL_ROUTE),
  );
  const complaint = validator.complaint(route.name, { ...query, ...parameters }, body);
  if (complaint) {
    github.violations.push(`${route.name}: ${complaint}`);
    throw new ApiError(422, `Invalid request.\n\n${complaint}`);
  }
  const param = (name: string): string => parameters[name] ?? '';
  return route.handle({ github, caller, url, query, body, param });
}

function checkCredential({ credential }: Route, { grant }: Caller): void {
  if (credential === 'jwt' && grant.kind !== 'app') {
    throw new ApiError(401, 'A JSON web token could not be decoded');
  }
  if (credential === 'token' && (grant.kind === 'app' || grant.kind === 'anonymous')) {
    throw new ApiError(401, grant.kind === 'app' ? 'Bad credentials' : 'Requires authentication');
  }
}
