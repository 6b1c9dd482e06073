import { listChanges } from '../../git/diff.ts';
import { editTree, GRAFT_IDENTITY, writeCommit } from '../../git/write.ts';
import type { ProjectCommands } from '../../workspace/project.ts';
import { runSteps, type Step } from '../../workspace/prove.ts';
import type { CommandResult, Workspace } from '../../workspace/types.ts';
import { diagnose } from '../diagnose/diagnose.ts';
import type { Diagnosis } from '../diagnose/types.ts';
import type { HealRequest } from './types.ts';

export interface Symptom {
  result: CommandResult;
  diagnosis: Diagnosis;
  stage: 'set-up' | 'preparation' | 'command';
}

export type Reproduction =
  { kind: 'not-failing' } | { kind: 'flaky' | 'failing'; symptom: Symptom };

/** The workspace in which a failure is brought about and fixes are tried. */
export class Workbench {
  readonly workspace: Workspace;
  readonly steps: readonly Step[];
  /** Whether the failing command itself rewrites tracked files, as generators and hooks do. */
  rewritesFiles = false;
  readonly #request: HealRequest;
  #isSetUp = false;
  /** Files that the command leaves behind, and that are no part of any fix. */
  #byProducts: string[] = [];

  constructor(workspace: Workspace, request: HealRequest, project: ProjectCommands) {
    const { prepare, step } = request.recipe;
    this.workspace = workspace;
    this.#request = request;
    this.steps = [...prepare, { ...step, network: step.command.trim() === project.setup }];
  }

  /** A failure counts once it has happened twice. */
  async reproduce(): Promise<Reproduction> {
    const { repo, commit } = this.#request;
    const symptom = await this.run();
    if (!symptom) return { kind: 'not-failing' };
    const changes = await listChanges(repo, commit, await this.workspace.snapshot());
    this.#byProducts = changes.filter(({ status }) => status === 'added').map(({ path }) => path);
    this.rewritesFiles = symptom.stage === 'command' && changes.length > this.#byProducts.length;
    if (symptom.result.timedOut) return { kind: 'failing', symptom };
    if (this.rewritesFiles) await this.workspace.reset(commit);
    const again = await this.run();
    if (again) return { kind: 'failing', symptom: again };
    return { kind: symptom.stage === 'command' ? 'flaky' : 'not-failing', symptom };
  }

  /** Runs the recipe, after the set-up where that has not yet succeeded. Undefined if it passes. */
  async run(): Promise<Symptom | undefined> {
    if (!this.#isSetUp) {
      this.#request.progress('Setting up the workspace');
      const setUp = await this.workspace.setUp();
      if (setUp && setUp.exitCode !== 0) return symptomOf(setUp, 'set-up');
      this.#isSetUp = true;
    }
    const { failed, results } = await runSteps(this.workspace, this.steps, this.#request.progress);
    return (
      failed && symptomOf(failed, results.length < this.steps.length ? 'preparation' : 'command')
    );
  }

  /** The files as they stand, as a child of the failing commit. Undefined if nothing has changed. */
  async capture(): Promise<string | undefined> {
    const { repo, commit } = this.#request;
    const removals = this.#byProducts.map((path) => ({ path, remove: true as const }));
    const tree = await editTree(repo, await this.workspace.snapshot(), removals);
    if ((await listChanges(repo, this.workspace.commit, tree)).length === 0) return undefined;
    return writeCommit(repo, {
      tree,
      parents: [commit],
      message: 'Try a fix',
      author: GRAFT_IDENTITY,
    });
  }
}

export async function diagnoseResult(result: CommandResult): Promise<Diagnosis> {
  const { command, exitCode, output, timedOut } = result;
  const diagnosis = await diagnose([Buffer.from(output)], { command });
  const silent = `The command exited with status ${exitCode} and printed nothing.`;
  if (!timedOut) return { ...diagnosis, headline: diagnosis.headline || silent };
  return { ...diagnosis, category: 'timeout-or-memory', headline: 'The command ran out of time.' };
}

async function symptomOf(result: CommandResult, stage: Symptom['stage']): Promise<Symptom> {
  return { result, stage, diagnosis: await diagnoseResult(result) };
}
