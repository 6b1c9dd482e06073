import type { Config } from '../config/load.ts';
import { readTexts } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { goStack, rustStack } from './stacks/compiled.ts';
import { nodeStack } from './stacks/node.ts';
import { PYTHON_MANIFESTS, pythonStack } from './stacks/python.ts';
import type { Stack } from './stacks/stack.ts';

export interface ProjectCommands {
  setup: string | undefined;
  test: string | undefined;
  /** Without the tests. */
  checks: string[];
}

const DETECTORS = [nodeStack, pythonStack, goStack, rustStack];
const MANIFESTS = ['package.json', 'Makefile', ...PYTHON_MANIFESTS];

/** The ecosystems that the files at the top of a commit or tree show. */
export async function detectStacks(repo: Repository, revision: string): Promise<Stack[]> {
  const [listing, texts] = await Promise.all([
    repo.text(['ls-tree', '-z', '--name-only', '--full-tree', revision]),
    readTexts(repo, revision, MANIFESTS),
  ]);
  const project = {
    names: new Set(listing.split('\0')),
    text: (name: string): string => texts.get(name) ?? '',
  };
  const stacks = DETECTORS.flatMap((detect) => detect(project) ?? []);
  const onlyMakeTests =
    !stacks.some(({ test }) => test) && /^test:/m.test(project.text('Makefile'));
  return onlyMakeTests ? [...stacks, { test: 'make test', checks: [], fixers: [] }] : stacks;
}

export function commandsOf(stacks: readonly Stack[]): ProjectCommands {
  const chain = (key: 'setup' | 'test'): string | undefined =>
    stacks.flatMap((stack) => stack[key] ?? []).join(' && ') || undefined;
  return {
    setup: chain('setup'),
    test: chain('test'),
    checks: stacks.flatMap((stack) => stack.checks),
  };
}

/** The project's commands: the configured ones, and where there are none, those detected. */
export async function projectCommands(
  repo: Repository,
  revision: string,
  { workspace }: Pick<Config, 'workspace'>,
): Promise<ProjectCommands> {
  const detected = commandsOf(await detectStacks(repo, revision));
  const choose = (key: 'setup' | 'test'): string | undefined =>
    workspace[key] === 'auto' ? detected[key] : workspace[key] || undefined;
  return {
    setup: choose('setup'),
    test: choose('test'),
    checks: workspace.checks === 'auto' ? detected.checks : workspace.checks,
  };
}

/** The checks and then the tests: all that a commit of Graft's must pass. */
export function allChecks({ checks, test }: ProjectCommands): string[] {
  return test === undefined ? checks : [...checks, test];
}
