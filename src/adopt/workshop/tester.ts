import { posix } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { groupBy, unique } from '../../core/collections.ts';
import { isTest, isTestData } from '../../core/file-kinds.ts';
import type { Progress } from '../../core/log.ts';
import { splitLines, trimMiddle } from '../../core/text.ts';
import { listChanges } from '../../git/diff.ts';
import { mergeTrees } from '../../git/merge.ts';
import { listFiles } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { proveCommit } from '../../workspace/prove.ts';
import type { CommandResult, Workspaces } from '../../workspace/types.ts';
import { scratchCommit } from '../apply.ts';
import type { Part, Tests } from '../types.ts';
import { hasCommit } from '../wording.ts';

type Step = Pick<Part, 'name' | 'onto' | 'commit'>;

const EXCERPT_CHARACTERS = 3000;
const TELLS_OF_FAILURE =
  /\b(fail(ed|ure)?|not ok|error|panicked)\b|[✖✗×❯]|^\s*(test at|location:|File ")|_test\.go:\d+:/i;

/** Runs the project's tests on the commits of one adoption, each commit once at most. */
export class Tester {
  readonly #repo: Repository;
  readonly #base: string;
  readonly #run: (commit: string) => Promise<CommandResult | undefined>;
  readonly #command: string;
  readonly #failures = new Map<string, CommandResult | undefined>();

  constructor(options: {
    repo: Repository;
    base: string;
    workspaces: Workspaces;
    command: string;
    progress?: Progress;
  }) {
    const { repo, workspaces, command, progress } = options;
    this.#repo = repo;
    this.#base = options.base;
    this.#command = command;
    this.#run = async (commit) =>
      (await proveCommit(workspaces, repo, commit, [command], progress)).failed;
  }

  async test(step: Step, earlier: readonly Step[]): Promise<Tests> {
    const failure = await this.#failureAt(step.commit);
    if (!failure) return { status: 'passed', command: this.#command };
    const before = await this.#failureAt(step.onto);
    if (failure.command !== this.#command && before?.command === failure.command) {
      const reason = `The set-up, \`${failure.command}\`, fails with or without this change.`;
      return { status: 'not-run', reason };
    }
    const touched = (await listChanges(this.#repo, step.onto, step.commit)).map(({ path }) => path);
    const known = [...touched, ...(await this.#failingFiles(step.onto, before))];
    const failing = await this.#failingFiles(step.commit, failure);
    return {
      status: 'failed',
      command: failure.command,
      excerpt: trimMiddle(stripVTControlCharacters(failure.output).trim(), EXCERPT_CHARACTERS),
      failedBefore: before !== undefined,
      blastRadius: failing.filter((path) => !known.includes(path)),
      failsWith: before ? undefined : await this.#findPartner(step, earlier.filter(hasCommit)),
    };
  }

  async #failureAt(commit: string): Promise<CommandResult | undefined> {
    if (!this.#failures.has(commit)) this.#failures.set(commit, await this.#run(commit));
    return this.#failures.get(commit);
  }

  /** The earlier contribution that this one fails with, where each passes alone. */
  async #findPartner(step: Step, earlier: readonly Step[]): Promise<string | undefined> {
    const passes = async (commit: string | undefined): Promise<boolean> =>
      commit !== undefined && !(await this.#failureAt(commit));
    if (earlier.length === 0 || !(await passes(await this.#moved(step, this.#base))))
      return undefined;
    for (const other of earlier) {
      const alone = await this.#moved(other, this.#base);
      const pair = alone && (await this.#moved(step, alone));
      if (pair && !(await passes(pair)) && (await passes(alone))) return other.name;
    }
    return undefined;
  }

  /** A step's change on another commit, if it applies there. */
  async #moved({ onto, commit }: Step, target: string): Promise<string | undefined> {
    if (onto === target) return commit;
    const { tree, conflicts } = await mergeTrees(this.#repo, {
      base: onto,
      ours: target,
      theirs: commit,
    });
    return conflicts.length === 0 ? scratchCommit(this.#repo, tree, [target]) : undefined;
  }

  async #failingFiles(commit: string, failure: CommandResult | undefined): Promise<string[]> {
    if (!failure) return [];
    const paths = (await listFiles(this.#repo, commit)).map(({ path }) => path);
    return namedInFailures(
      failure.output,
      paths.filter((path) => isTest(path) && !isTestData(path)),
    );
  }
}

/** Runners print a path from the top, from a package's folder, or in full. */
function namedInFailures(output: string, paths: readonly string[]): string[] {
  const words = splitLines(stripVTControlCharacters(output))
    .filter((line) => TELLS_OF_FAILURE.test(line) && !/^\s*(ok |[✓✔]|PASS)|\bPASSED\b/.test(line))
    .flatMap((line) => line.split(/[\s:'"()]+/));
  const byName = groupBy(unique(words), (word) => posix.basename(word));
  return paths.filter((path) =>
    byName
      .get(posix.basename(path))
      ?.some((word) => `/${word}`.endsWith(`/${path}`) || path.endsWith(`/${word}`)),
  );
}
