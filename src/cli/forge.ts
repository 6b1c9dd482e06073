import { GraftError } from '../core/errors.ts';
import type { Forge } from '../forge/forge.ts';
import type { RepositoryInfo } from '../forge/types.ts';
import { Api } from '../github/api.ts';
import { DEFAULT_API_URL, tokenClient } from '../github/client.ts';
import { createForge, fetchRepository } from '../github/forge.ts';
import { apiServes, parseRemoteUrl } from '../github/origin.ts';
import { loginOfToken } from '../github/users.ts';
import type { Cli } from './action.ts';

export interface CliForge {
  forge: Forge;
  repository: RepositoryInfo;
  /** For git to fetch with. */
  token: string;
}

/** The repository that `origin` names. Undefined with no token, or where the API is another host's. */
export async function cliForge(
  cli: Pick<Cli, 'repo' | 'progress'>,
  env: NodeJS.ProcessEnv = process.env,
): Promise<CliForge | undefined> {
  const token = (env.GITHUB_TOKEN || env.GH_TOKEN)?.trim();
  if (!token) return undefined;
  const apiUrl = apiUrlOf(env);
  const url = await (await cli.repo()).tryText(['remote', 'get-url', 'origin']);
  const origin = url === undefined ? undefined : parseRemoteUrl(url);
  if (!origin) return undefined;
  if (!apiServes(apiUrl, origin.host)) {
    cli.progress(`GitHub is not asked: origin is on ${origin.host}, and GITHUB_API_URL is not.`);
    return undefined;
  }
  const octokit = tokenClient(token, apiUrl);
  const [repository, login] = await Promise.all([
    fetchRepository(octokit, origin.fullName),
    loginOfToken(new Api(octokit, origin.fullName)),
  ]);
  const forge = createForge({ octokit, fullName: repository.fullName, login });
  return { forge, repository, token };
}

function apiUrlOf(env: NodeJS.ProcessEnv): string {
  const url = env.GITHUB_API_URL || DEFAULT_API_URL;
  if (/^https?:/.test(url) && URL.canParse(url)) return url;
  throw new GraftError(
    'bad-api-url',
    `GITHUB_API_URL is ${JSON.stringify(url)}, which is not an HTTP address.`,
    'Set it to one such as https://HOST/api/v3, or unset it for github.com.',
  );
}
