import ignore from 'ignore';
import { DEFAULT_IGNORE_FILE } from '../config/sections/model.ts';
import { GraftError } from '../core/errors.ts';
import { globMatcher } from '../core/globs.ts';
import { splitLines } from '../core/text.ts';
import { readText } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';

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

/** A list that is missing or garbled would hide less than its author meant, so both are errors. */
export async function readIgnoreFile(
  repo: Repository,
  revision: string,
  path: string,
): Promise<string> {
  const text = await readText(repo, revision, path.replace(/^\.?\//, ''));
  if (text === undefined && path !== DEFAULT_IGNORE_FILE) {
    throw new GraftError(
      'bad-config',
      `\`model.ignoreFile\` names ${path}, which is not a file of the base commit.`,
      'Correct the name, or commit the file.',
    );
  }
  const garbled = splitLines(text ?? '').findIndex((line) => /^(?!#).*\uFFFD/.test(line));
  if (garbled === -1) return text ?? '';
  throw new GraftError(
    'bad-config',
    `${path}:${garbled + 1} is neither UTF-8 nor UTF-16.`,
    'Save the file as UTF-8.',
  );
}
