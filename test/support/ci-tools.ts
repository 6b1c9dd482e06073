import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The path of a file among the checkers that `npm ci --prefix .ci/tools` installs, if present. */
export function ciTool(path: string): string | undefined {
  const full = fileURLToPath(new URL(`../../.ci/tools/node_modules/${path}`, import.meta.url));
  return existsSync(full) ? full : undefined;
}
