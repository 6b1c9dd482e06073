import { readFileSync } from 'node:fs';

/** The same from `src/` and from `dist/`. */
export const PACKAGE_ROOT = new URL('../../', import.meta.url);

export function packageVersion(): string {
  const manifest: { version: string } = JSON.parse(
    readFileSync(new URL('package.json', PACKAGE_ROOT), 'utf8'),
  );
  return manifest.version;
}
