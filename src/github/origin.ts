export interface HostedAt {
  host: string;
  /** `owner/name` */
  fullName: string;
}

const SCP_STYLE = /^(?:[^@/]+@)?([^:/]+):(?!\/\/)(.+)$/;
const OWNER_AND_NAME = /^\/?([\w.-]+\/[\w.-]+?)(?:\.git)?\/?$/;

/** The repository that a remote's URL names. Undefined for a folder, or any other kind of path. */
export function parseRemoteUrl(url: string): HostedAt | undefined {
  const [, scpHost, scpPath = ''] = SCP_STYLE.exec(url) ?? [];
  const absolute = scpHost ? `ssh://${scpHost}/${scpPath.replace(/^\//, '')}` : url;
  if (!URL.canParse(absolute)) return undefined;
  const { hostname, pathname } = new URL(absolute);
  const fullName = OWNER_AND_NAME.exec(pathname)?.[1];
  return hostname && fullName ? { host: hostname.toLowerCase(), fullName } : undefined;
}

/** Whether an API belongs to a git host: under its `/api/v3`, or at `api.` in front of its name. */
export function apiServes(apiUrl: string, host: string): boolean {
  const { hostname } = new URL(apiUrl);
  return [host, `api.${host.replace(/^(ssh|www)\./, '')}`].includes(hostname);
}
