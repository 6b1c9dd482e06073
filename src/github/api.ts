import type { Octokit } from '@octokit/rest';
import { z } from 'zod';
import { fitBody } from '../core/markdown.ts';
import { redact } from '../core/redact.ts';
import { oneLine, truncate } from '../core/text.ts';
import { toGitHubError, unavailable } from './errors.ts';

/** What Probot's Octokit and @octokit/rest have in common. */
export type GitHubClient = Pick<Octokit, 'request' | 'graphql'>;

/** A method and a URL template, in which `{owner}` and `{repo}` are filled in. */
export type Route = `${'GET' | 'POST' | 'PATCH' | 'DELETE'} /${string}`;
type Params = Record<string, unknown>;

/** The next version drops `merge_commit_sha`. */
const API_VERSION = '2022-11-28';
const PAGE_SIZE = 100;
const MAX_TITLE_CHARACTERS = 255;
const REQUEST_TIME_LIMIT_MS = 30_000;

/** The one place where requests leave for GitHub. Every answer is checked against a schema. */
export class Api {
  readonly owner: string;
  readonly repo: string;
  readonly timeLimitMs: number;
  readonly #octokit: GitHubClient;

  constructor(octokit: GitHubClient, fullName: string, timeLimitMs = REQUEST_TIME_LIMIT_MS) {
    [this.owner = '', this.repo = ''] = fullName.split('/');
    this.timeLimitMs = timeLimitMs;
    this.#octokit = octokit;
  }

  get baseUrl(): string {
    return this.#octokit.request.endpoint.DEFAULTS.baseUrl;
  }

  async call<T>(route: Route, params: Params, schema: z.ZodType<T>): Promise<T> {
    return read(schema, (await this.#request(route, params)).data, route);
  }

  /** For a write whose answer does not matter. */
  async send(route: Route, params: Params): Promise<void> {
    await this.#request(route, params);
  }

  /** Reads pages until there are `limit` items or no more. */
  async list<T>(
    route: Route,
    params: Params,
    page: z.ZodType<T[]>,
    limit = Number.POSITIVE_INFINITY,
  ): Promise<T[]> {
    const items: T[] = [];
    for await (const next of this.pages(route, params, page, Math.min(PAGE_SIZE, limit))) {
      items.push(...next);
      if (items.length >= limit) break;
    }
    return items.slice(0, limit);
  }

  /** Asks for each page only when the one before it has been taken. */
  async *pages<T>(
    route: Route,
    params: Params,
    page: z.ZodType<T[]>,
    size = PAGE_SIZE,
  ): AsyncGenerator<T[]> {
    let position: Params | undefined = { per_page: size };
    while (position) {
      const { data, headers } = await this.#request(route, { ...params, ...position });
      yield read(page, data, route);
      position = nextPage(headers.link);
    }
  }

  /** Where a download is kept. Octokit does not follow the redirect, so the token stays here. */
  async redirectOf(route: Route, params: Params): Promise<string> {
    const { headers } = await this.#request(route, params, { redirect: 'manual' });
    return read(z.url(), headers.location, route);
  }

  /** `document` starts with its operation's type and name. */
  async graphql<T>(document: string, variables: Params, schema: z.ZodType<T>): Promise<T> {
    const what = `the GraphQL ${/\w+ \w+/.exec(document)?.[0]}`;
    const data = await this.#guarded(what, (request) =>
      this.#octokit.graphql(document, { ...variables, request }),
    );
    return read(schema, data, what);
  }

  #request(route: Route, params: Params, options: Params = {}) {
    const { owner, repo } = this;
    return this.#guarded(route, (request) =>
      this.#octokit.request(route as string, {
        ...(route.includes('{owner}') && { owner, repo }),
        ...params,
        headers: { 'x-github-api-version': API_VERSION },
        request: { ...request, ...options },
      }),
    );
  }

  async #guarded<T>(what: string, send: (request: Params) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    // A race as well as a signal: the signal does not reach the request that mints a token.
    const timeOut = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => {
        reject(unavailable(what, `no reply in ${this.timeLimitMs / 1000} s`));
        controller.abort();
      }, this.timeLimitMs);
    });
    try {
      // A write that failed may have taken effect, so Probot's retry plugin must not repeat it.
      return await Promise.race([send({ signal: controller.signal, retries: 0 }), timeOut]);
    } catch (error) {
      throw toGitHubError(error, what);
    } finally {
      clearTimeout(timer);
    }
  }
}

/** Octokit hands over a reply that was cut short as text, with no error. */
function read<T>(schema: z.ZodType<T>, data: unknown, what: string): T {
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw unavailable(what, `unreadable reply: ${issue?.path.join('.')} ${issue?.message}`);
}

/** Only the link's query is taken, so that no answer can send the token elsewhere. */
function nextPage(link: string | undefined): Params | undefined {
  const query = /<[^<>?]*\?([^<>]*)>;\s*rel="next"/.exec(link ?? '')?.[1];
  return query === undefined ? undefined : Object.fromEntries(new URLSearchParams(query));
}

/** Log masking does not cover what is posted, so every text passes through one of these. */
export function outgoingBody(text: string): string {
  return fitBody(redact(text));
}

export function outgoingTitle(text: string, limit = MAX_TITLE_CHARACTERS): string {
  return truncate(oneLine(redact(text)), limit);
}

export function outgoingThread<T extends { title?: string; body?: string }>(thread: T): T {
  return {
    ...thread,
    ...(thread.title !== undefined && { title: outgoingTitle(thread.title) }),
    ...(thread.body !== undefined && { body: outgoingBody(thread.body) }),
  };
}
