import type { Caller } from './credentials.ts';
import type { GitHub } from './github.ts';
import type { HostedRepository } from './hosted-repository.ts';

export type Json = Record<string, unknown>;

export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

export interface Call<Body = unknown> {
  github: GitHub;
  caller: Caller;
  url: URL;
  query: Record<string, string | undefined>;
  body: Body;
  param(name: string): string;
}

export interface RepositoryCall<Body = unknown> extends Call<Body> {
  repo: HostedRepository;
}

export interface Route {
  /** Method and path, as GitHub's OpenAPI description spells them. */
  name: string;
  credential: 'token' | 'jwt' | 'none';
  handle(call: Call): Reply | Promise<Reply>;
}

export class ApiError extends Error {
  readonly reply: Reply;

  constructor(status: number, message: string, errors?: unknown[]) {
    super(errors ? `${message}: ${JSON.stringify(errors)}` : message);
    const documentation_url = 'https://docs.github.com/rest';
    this.reply = { status, body: { message, errors, documentation_url, status: String(status) } };
  }
}

export function invalid(resource: string, message: string, field?: string): ApiError {
  return new ApiError(422, 'Validation Failed', [{ resource, code: 'custom', field, message }]);
}

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw new ApiError(404, 'Not Found');
  return value;
}

const BODY_CAP = 65_536;

export function checkBody(resource: string, body: string | null | undefined): void {
  if (body && [...body].length > BODY_CAP) {
    throw invalid(resource, `Body is too long (maximum is ${BODY_CAP} characters)`, 'body');
  }
}

export const ok = (body: unknown): Reply => ({ status: 200, body });
export const created = (body: unknown): Reply => ({ status: 201, body });

export function route<Body>(
  name: string,
  credential: Route['credential'],
  handle: (call: Call<Body>) => Reply | Promise<Reply>,
): Route {
  return { name, credential, handle };
}

/** A route below `/repos/{owner}/{repo}`. `needs` is like `issues:write`, with `|` for "or". */
export function repositoryRoute<Body>(
  name: string,
  needs: string,
  handle: (call: RepositoryCall<Body>) => Reply,
): Route {
  const [method, path = ''] = name.split(' ');
  return route<Body>(`${method} /repos/{owner}/{repo}${path}`, 'token', (call) => {
    const repo = found(
      call.github.repositories.get(`${call.param('owner')}/${call.param('repo')}`),
    );
    call.caller.require(repo, needs);
    return handle({ ...call, repo });
  });
}

function pageSize({ query }: Call): number {
  return Math.min(Number(query.per_page ?? 30), 100);
}

interface Listing<T> {
  toJson(item: T): unknown;
  /** For a list that comes inside an object, beside `total_count`. */
  key?: string;
}

export function numberedPage<T>(call: Call, items: T[], { toJson, key }: Listing<T>): Reply {
  const size = pageSize(call);
  const page = Number(call.query.page ?? 1);
  const last = Math.ceil(items.length / size);
  const rows = items.slice((page - 1) * size, page * size).map(toJson);
  const links = {
    ...(page > 1 && { prev: page - 1, first: 1 }),
    ...(page < last && { next: page + 1, last }),
  };
  return {
    ...ok(key ? { total_count: items.length, [key]: rows } : rows),
    headers: linkHeader(call, 'page', links),
  };
}

export function cursorPage<T extends { id: number | bigint }>(
  call: Call,
  parameter: string,
  items: T[],
  toJson: (item: T) => unknown,
): Reply {
  const cursorOf = (item: T): string => `v1_${item.id}`;
  const start = items.findIndex((item) => cursorOf(item) === call.query[parameter]) + 1;
  const rows = items.slice(start, start + pageSize(call));
  const last = rows.at(-1);
  const links = last && last !== items.at(-1) ? { next: cursorOf(last) } : {};
  return { ...ok(rows.map(toJson)), headers: linkHeader(call, parameter, links) };
}

function linkHeader({ url }: Call, parameter: string, links: Json): Record<string, string> {
  const entries = Object.entries(links).map(([relation, value]) => {
    const target = new URL(url);
    target.searchParams.set(parameter, String(value));
    return `<${target}>; rel="${relation}"`;
  });
  return entries.length > 0 ? { link: entries.join(', ') } : {};
}

/** Writes a bigint as a bare number, as GitHub does with delivery ids. */
export function stringify(value: unknown): string {
  return JSON.stringify(value, (_key, item) =>
    typeof item === 'bigint' ? `\0bigint:${item}` : item,
  ).replace(/"\\u0000bigint:(\d+)"/g, '$1');
}
