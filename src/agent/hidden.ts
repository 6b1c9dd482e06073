import ignore from 'ignore';
import { globMatcher } from '../core/globs.ts';

export type Hides = (path: string) => boolean;

const CREDENTIAL_FILES = [
  ...['.env', '.env.*', '*.env', '.envrc', '!.env.example', '!.env.sample', '!.env.template'],
  ...['*.pem', '*.key', '*.p8', '*.p12', '*.pfx', '*.jks', '*.keystore', '*.ppk'],
  ...['id_rsa', 'id_dsa', 'id_ecdsa', 'id_ed25519'],
  ...['.netrc', '.pgpass', '.pypirc', '.git-credentials', '.htpasswd', '**/.aws/credentials'],
  ...['*.tfstate', '*.tfstate.backup'],
];

/** The ignore file comes after the built-in list, so that its `!` lines can make exceptions. */
export function hiddenPaths(ignoreFile: string, globs: readonly string[]): Hides {
  const rules = ignore({ allowRelativePaths: true }).add(CREDENTIAL_FILES).add(ignoreFile);
  const matchesGlob = globMatcher(globs);
  return (path) => path !== '' && (rules.ignores(path) || matchesGlob(path));
}
