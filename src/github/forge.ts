import type { Forge } from '../forge/forge.ts';
import type { RepositoryInfo } from '../forge/types.ts';
import { actions } from './actions.ts';
import { alerts } from './alerts.ts';
import { Api, type GitHubClient } from './api.ts';
import { checks } from './checks.ts';
import { comments, issues } from './issues.ts';
import { pulls } from './pulls.ts';
import { reviews } from './reviews.ts';
import { repository } from './shapes.ts';
import { users } from './users.ts';

export interface ForgeOptions {
  /** Its base URL decides the server. */
  octokit: GitHubClient;
  /** `owner/name` */
  fullName: string;
  login: string;
  readOnly?: boolean;
  startsWorkflows?: boolean;
  /** For each request. */
  timeLimitMs?: number;
}

export function createForge(options: ForgeOptions): Forge {
  const { login, readOnly = false, startsWorkflows = true } = options;
  const api = new Api(options.octokit, options.fullName, options.timeLimitMs);
  return {
    login,
    readOnly,
    startsWorkflows,
    users: users(api, login),
    pulls: pulls(api),
    reviews: reviews(api),
    issues: issues(api),
    comments: comments(api),
    checks: checks(api),
    actions: actions(api),
    alerts: alerts(api),
  };
}

/** For a door that has no webhook payload to take it from. */
export function fetchRepository(octokit: GitHubClient, fullName: string): Promise<RepositoryInfo> {
  return new Api(octokit, fullName).call('GET /repos/{owner}/{repo}', {}, repository);
}
