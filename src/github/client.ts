import { Octokit } from '@octokit/rest';
import { packageVersion } from '../core/package.ts';
import { rememberSecret } from '../core/redact.ts';
import type { GitHubClient } from './api.ts';

export const DEFAULT_API_URL = 'https://api.github.com';

export function userAgent(): string {
  return `graft/${packageVersion()}`;
}

/** A client for a fixed token, as the Action and the CLI have. */
export function tokenClient(token: string, apiUrl: string): GitHubClient {
  rememberSecret(token);
  return createOctokit(apiUrl, token);
}

export function createOctokit(apiUrl: string, token?: string): Octokit {
  // Failures are thrown and explained, so Octokit's own lines would only repeat them.
  const quiet = (): void => {};
  return new Octokit({
    auth: token,
    baseUrl: apiUrl.replace(/\/+$/, ''),
    userAgent: userAgent(),
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
  });
}
