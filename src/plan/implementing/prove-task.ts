import { GraftError } from '../../core/errors.ts';
import { isTest } from '../../core/file-kinds.ts';
import { trimMiddle, truncate } from '../../core/text.ts';
import { type FileChange, listChanges } from '../../git/diff.ts';
import { editTree, type TreeEdit, writeCommit } from '../../git/write.ts';
import { allChecks, type ProjectCommands, projectCommands } from '../../workspace/project.ts';
import { proveCommit } from '../../workspace/prove.ts';
import type { CommandResult, Workspace } from '../../workspace/types.ts';
import type { PlanTask } from '../plan.ts';
import { guardTask } from './guards.ts';
import type { Assignment, Crew, Fault } from './types.ts';

const MAX_OUTPUT_CHARACTERS = 8000;

/** Establishes by running code whether one task's work holds. It reads no report. */
export class Prover {
  /** What could not be proved, for the pull request. */
  readonly concerns: string[] = [];
  readonly #crew: Crew;
  readonly #workspace: Workspace;
  readonly #task: PlanTask;
  readonly #parent: string;
  readonly #allowed: boolean;
  readonly #validation: string | undefined;
  #checks: string[];

  private constructor(
    crew: Crew,
    workspace: Workspace,
    task: PlanTask,
    { tip, allow }: Assignment,
    project: ProjectCommands,
  ) {
    this.#crew = crew;
    this.#workspace = workspace;
    this.#task = task;
    this.#parent = tip;
    this.#allowed = allow.includes(task.id);
    this.#validation = task.validation || (task.testFirst ? project.test : undefined);
    this.#checks = allChecks(project);
    if (!task.validation) this.concerns.push('The plan gives no command that validates this task.');
    if (this.#checks.length === 0)
      this.concerns.push('The project has no checks that Graft knows of, so none were run.');
  }

  static async open(
    crew: Crew,
    workspace: Workspace,
    task: PlanTask,
    assignment: Assignment,
  ): Promise<Prover> {
    const setUp = await workspace.setUp();
    if (setUp && setUp.exitCode !== 0) {
      throw new GraftError(
        'setup-failed',
        `The project's set-up fails before any work is done: \`${setUp.command}\`\n${trimMiddle(setUp.output, 1000)}`,
        'Mend it, or set `workspace.setup` in the configuration.',
      );
    }
    return new Prover(
      crew,
      workspace,
      task,
      assignment,
      await projectCommands(crew.repo, crew.base, crew.config),
    );
  }

  async prove(commit: string): Promise<Fault[]> {
    const changes = await listChanges(this.#crew.repo, this.#parent, commit);
    const onlyValidates = this.#task.files.length === 0 && this.#task.validation !== '';
    if (changes.length === 0 && !onlyValidates && !this.#allowed) {
      return [
        { key: 'validation', message: 'The work was reported as done, but no file was changed.' },
      ];
    }
    const refusals = await guardTask(this.#crew, this.#task, this.#allowed, {
      parent: this.#parent,
      commit,
    });
    if (refusals.length > 0) return refusals;
    const untested = await this.#seeTestFail(changes);
    const failures = await this.runChecks(commit);
    return failures.length > 0 ? failures : untested;
  }

  /** In a fresh workspace, so that a file which was never committed cannot help. */
  async runChecks(commit: string): Promise<Fault[]> {
    const { workspaces, repo } = this.#crew;
    const commands = [...(this.#validation ? [this.#validation] : []), ...this.#checks];
    if (commands.length === 0) return [];
    const { failed } = await proveCommit(workspaces, repo, commit, commands);
    if (!failed) return [];
    if (failed.command === this.#validation) return [faultOf('validation', failed)];
    const isCheck = this.#checks.includes(failed.command);
    if (!isCheck || !(await proveCommit(workspaces, repo, this.#parent, [failed.command])).failed) {
      return [faultOf(`check:${failed.command}`, failed)];
    }
    this.concerns.push(
      `\`${failed.command}\` failed before this task and fails after it, so it proves nothing here.`,
    );
    this.#checks = this.#checks.filter((command) => command !== failed.command);
    return this.runChecks(commit);
  }

  /** Runs the validation on the new tests with the old code. A test that passes there shows nothing. */
  async #seeTestFail(changes: readonly FileChange[]): Promise<Fault[]> {
    const { repo, author } = this.#crew;
    const { testFirst, files } = this.#task;
    const onlyAddsTests = files.length > 0 && files.every(isTest);
    if (!testFirst || onlyAddsTests || this.#validation === undefined) return [];
    const tests = changes.flatMap(({ path, newOid, newMode }): TreeEdit[] =>
      newOid && isTest(path) ? [{ path, oid: newOid, mode: newMode }] : [],
    );
    const tree = await editTree(repo, this.#parent, tests);
    await this.#workspace.reset(
      await writeCommit(repo, { tree, parents: [this.#parent], message: 'Tests only', author }),
    );
    if ((await this.#workspace.run(this.#validation)).exitCode !== 0) return [];
    const message = `\`${truncate(this.#validation, 200)}\` passes without the change, so no test shows that the change works.`;
    if (!this.#allowed) return [{ key: 'test-first', message, permittable: true }];
    this.concerns.push(message);
    return [];
  }
}

function faultOf(key: string, { command, output, timedOut }: CommandResult): Fault {
  const message = `\`${truncate(command, 200)}\` ${timedOut ? 'runs out of time' : 'fails'} on the committed tree.`;
  return { key, message, output: trimMiddle(output, MAX_OUTPUT_CHARACTERS) };
}
