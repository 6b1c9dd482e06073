import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { ConfigFile } from '../../config/load.ts';
import { GraftError } from '../../core/errors.ts';
import { count, decodeText, stripControls } from '../../core/text.ts';
import { action, type Cli } from '../action.ts';
import { colours, EXIT, type Outcome } from '../output.ts';

export function register(program: Command): void {
  program
    .command('config')
    .description("work with Graft's configuration")
    .command('check')
    .description('report every error in the configuration, with its line')
    .argument('[file]', "the file to check (default: the repository's .github/graft.yml)")
    .action(action((cli, _options, [path]) => check(cli, path)));
}

async function check(cli: Cli, path: string | undefined): Promise<Outcome> {
  const file = path === undefined ? await repositoryFile(cli) : await namedFile(cli, path);
  if (!file) {
    return {
      json: { path: null, valid: true, problems: [] },
      text: 'There is no .github/graft.yml, so the defaults apply. `graft init` writes one.',
      exitCode: EXIT.ok,
    };
  }
  const { parseConfig } = await import('../../config/parse.ts');
  const { problems } = await parseConfig(file.text);
  const valid = problems.length === 0;
  const lines = problems.map(({ line, message }) =>
    stripControls(`${file.path}:${line}: ${message}`),
  );
  const verdict = valid
    ? colours.green(`${file.path} is valid.`)
    : colours.red(`${file.path} has ${count(problems.length, 'error')}.`);
  return {
    json: { path: file.path, valid, problems },
    text: [...lines, verdict].join('\n'),
    exitCode: valid ? EXIT.ok : EXIT.incomplete,
  };
}

async function repositoryFile(cli: Cli): Promise<ConfigFile | undefined> {
  const { findCheckedOutConfig, findCommittedConfig } = await import('../../config/load.ts');
  const repo = await cli.repo();
  return repo.workTree ? findCheckedOutConfig(repo.workTree) : findCommittedConfig(repo, 'HEAD');
}

async function namedFile(cli: Cli, path: string): Promise<ConfigFile> {
  const bytes = await readFile(resolve(cli.folder, path)).catch((error: NodeJS.ErrnoException) => {
    throw new GraftError(
      'no-file',
      `${path} cannot be read (${error.code}).`,
      "Name a readable file, or none to check the repository's own.",
    );
  });
  return { path, text: decodeText(bytes) };
}
