import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { GraftError } from '../core/errors.ts';
import { count, decodeText } from '../core/text.ts';
import { readTexts } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { CONFIG_PATHS } from './paths.ts';
import { type Config, configSchema } from './schema.ts';

export { CONFIG_PATHS, type Config };

export interface ConfigFile {
  path: string;
  text: string;
}

export function defaultConfig(): Config {
  return configSchema.parse({});
}

/** The configuration at a commit. For a contribution, pass its base: never its head. */
export async function loadConfig(repo: Repository, revision: string): Promise<Config> {
  return configFrom(await findCommittedConfig(repo, revision));
}

export async function findCommittedConfig(
  repo: Repository,
  revision: string,
): Promise<ConfigFile | undefined> {
  const texts = await readTexts(repo, revision, CONFIG_PATHS);
  return onlyOne([...texts].map(([path, text]) => ({ path, text })));
}

/** The file as it stands in a checkout, committed or not. */
export async function findCheckedOutConfig(folder: string): Promise<ConfigFile | undefined> {
  const files: ConfigFile[] = [];
  for (const path of CONFIG_PATHS) {
    const bytes = await readFile(join(folder, path)).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
      throw new GraftError(
        'bad-config',
        `${path} cannot be read (${error.code}).`,
        'Make it a readable file.',
      );
    });
    if (bytes) files.push({ path, text: decodeText(bytes) });
  }
  return onlyOne(files);
}

/** Throws `bad-config` with every problem of the file. */
export async function configFrom(file: ConfigFile | undefined): Promise<Config> {
  if (!file) return defaultConfig();
  const { parseConfig } = await import('./parse.ts');
  const { config, problems } = await parseConfig(file.text);
  if (config) return config;
  const lines = problems.map(({ line, message }) => `- ${file.path}:${line}: ${message}`);
  throw new GraftError(
    'bad-config',
    [`The configuration has ${count(problems.length, 'error')}:`, ...lines].join('\n'),
    'Correct the file, and test it with `graft config check`.',
  );
}

function onlyOne(files: ConfigFile[]): ConfigFile | undefined {
  if (files.length < 2) return files[0];
  throw new GraftError(
    'bad-config',
    `Both ${CONFIG_PATHS.join(' and ')} exist.`,
    'Merge them into one, and delete the other.',
  );
}
