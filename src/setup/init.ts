import { lstat, mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import {
  CONFIG_PATHS,
  type Config,
  configFrom,
  defaultConfig,
  findCheckedOutConfig,
} from '../config/load.ts';
import { GraftError, hasCode, messageOf } from '../core/errors.ts';
import type { Repository } from '../git/repository.ts';
import { defaultBranch } from '../git/revisions.ts';
import { checkAddress, isPlaceholder, ownAddress, PLACEHOLDER_ADDRESS } from './action-address.ts';
import { readerOf } from './files.ts';
import { renderConfig } from './starter-config.ts';
import { renderEventWorkflow, renderWorkWorkflow } from './templates.ts';
import { detectToolchains } from './toolchains.ts';
import { ciNamesOf, readWorkflows, WORKFLOWS_FOLDER } from './workflows.ts';

export interface InitOptions {
  /** `OWNER/REPO/action@REF` */
  action?: string;
  force?: boolean;
}

export interface SetupFile {
  path: string;
  text: string;
  /** `kept` is a file that differs, and that only --force replaces. */
  status: 'created' | 'replaced' | 'unchanged' | 'kept';
}

export interface Setup {
  checkout: string;
  files: SetupFile[];
  action: string;
  actionIsPlaceholder: boolean;
  toolchains: string[];
  ciWorkflows: string[];
  unreadableWorkflows: string[];
}

/** Decides what `graft init` writes, and writes nothing. */
export async function planSetup(repo: Repository, options: InitOptions): Promise<Setup> {
  const checkout = repo.workTree;
  if (!checkout) {
    throw new GraftError(
      'no-checkout',
      'There is no checkout here to write files in.',
      'Run `graft init` in a clone that is not bare.',
    );
  }
  const workflows = await readWorkflows(checkout);
  const inUse = workflows
    .flatMap(({ graftSteps }) => graftSteps.map(({ uses }) => uses))
    .find((uses) => !isPlaceholder(uses));
  const action =
    options.action === undefined
      ? (inUse ?? (await ownAddress()) ?? PLACEHOLDER_ADDRESS)
      : checkAddress(options.action);
  const toolchains = await detectToolchains(readerOf(checkout));
  const ciNames = ciNamesOf(workflows);
  const existing = await findCheckedOutConfig(checkout);
  const config = options.force ? defaultConfig() : await configFrom(existing).catch(orDefaults);
  const branch = await mainBranchOf(repo);
  const steps = toolchains.flatMap((toolchain) => toolchain.steps);

  const texts = {
    [existing?.path ?? CONFIG_PATHS[0]]: await renderConfig(repo),
    [`${WORKFLOWS_FOLDER}/graft.yml`]: await renderEventWorkflow({
      address: action,
      branch,
      ciNames,
    }),
    [`${WORKFLOWS_FOLDER}/${config.workWorkflow}`]: await renderWorkWorkflow(action, steps),
  };
  const files = Object.entries(texts).map(([path, text]) =>
    settle(checkout, { path, text }, options),
  );
  return {
    checkout,
    files: await Promise.all(files),
    action,
    actionIsPlaceholder: isPlaceholder(action),
    toolchains: toolchains.map(({ name }) => name),
    ciWorkflows: ciNames,
    unreadableWorkflows: workflows.filter(({ readable }) => !readable).map(({ path }) => path),
  };
}

export async function writeSetup({ checkout, files }: Setup): Promise<void> {
  for (const { path, text, status } of files) {
    if (status !== 'created' && status !== 'replaced') continue;
    const target = join(checkout, path);
    try {
      await mkdir(dirname(target), { recursive: true });
      await writeFile(target, text);
    } catch (cause) {
      throw new GraftError(
        'cannot-write',
        `${path} cannot be written (${messageOf(cause)}).`,
        'Make sure that .github and .github/workflows are folders that you may write to.',
      );
    }
  }
}

/** What becomes of one file, given what is there already. */
async function settle(
  checkout: string,
  wanted: Pick<SetupFile, 'path' | 'text'>,
  { force }: InitOptions,
): Promise<SetupFile> {
  const stats = await lstat(join(checkout, wanted.path)).catch(() => undefined);
  if (!stats) return { ...wanted, status: 'created' };
  const present = await readerOf(checkout)(wanted.path);
  if (present === wanted.text) return { ...wanted, status: 'unchanged' };
  // Writing through a link would change a file somewhere else.
  return { ...wanted, status: force && stats.isFile() ? 'replaced' : 'kept' };
}

/** A repository with no commit yet has only the name of its first branch. */
async function mainBranchOf(repo: Repository): Promise<string> {
  const name = await defaultBranch(repo).catch(() =>
    repo.tryText(['symbolic-ref', '--short', 'HEAD']),
  );
  return name?.replace(/^origin\//, '') ?? 'main';
}

function orDefaults(error: unknown): Config {
  if (hasCode(error, 'bad-config')) return defaultConfig();
  throw error;
}
