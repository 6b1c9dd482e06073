import { delimiter, join } from 'node:path';

/** The workspace's folders, by the names that its commands know them under. */
export interface Folders {
  work: string;
  home: string;
  temp: string;
  objects: string;
  installed: string;
}

/** How this machine reaches a registry. A value with a password in it is not passed on. */
const NETWORK_SETTINGS =
  /^((https?|no)_proxy|npm_config_registry|pip_index_url|uv_default_index|goproxy)$/i;

/** The whole environment of a command. Nothing else is inherited. */
export function environmentOf(
  folders: Folders,
  toolchains: Record<string, string>,
): Record<string, string> {
  const { work, home, temp } = folders;
  return {
    ...toolchains,
    PATH: [join(work, '.venv/bin'), toolchains.PATH, join(work, 'node_modules/.bin')].join(
      delimiter,
    ),
    HOME: home,
    TMPDIR: temp,
    CI: 'true',
    LANG: 'C.UTF-8',
    NO_COLOR: '1',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
  };
}

export function networkSettings(host: NodeJS.ProcessEnv): Record<string, string> {
  return Object.fromEntries(
    Object.entries(host).flatMap(([name, value]) =>
      NETWORK_SETTINGS.test(name) && value && !value.includes('@') ? [[name, value]] : [],
    ),
  );
}
