import type { Agent } from '../../agent/types.ts';
import { explain, GraftError, hasCode } from '../../core/errors.ts';
import { count, trimMiddle } from '../../core/text.ts';
import { describeRefusal } from '../../workspace/guards/check.ts';
import type { ProjectCommands } from '../../workspace/project.ts';
import type { Step } from '../../workspace/prove.ts';
import { shapeOf } from '../diagnose/lines.ts';
import { fixersFor } from './fixers.ts';
import { guardFix } from './guard.ts';
import { askHealer, type HealerReport } from './healer.ts';
import { proveFix } from './proof.ts';
import type { Attempt, Healing, HealRequest } from './types.ts';
import { diagnoseResult, type Symptom, type Workbench } from './workbench.ts';

const NOT_FOUND = 127;
const MOST_FIXERS = 12;
const DETAIL_CHARACTERS = 1200;

/** The search for a fix to one reproduced failure, cheapest step first. */
export class Climb {
  readonly #request: HealRequest;
  readonly #bench: Workbench;
  readonly #project: ProjectCommands;
  readonly #original: Symptom;
  readonly #attempts: Attempt[] = [];
  /** The failing commit with the work of the fixers that helped, and how that still fails. */
  #foothold: { commit: string; symptom: Symptom };

  constructor(request: HealRequest, bench: Workbench, project: ProjectCommands, symptom: Symptom) {
    this.#request = request;
    this.#bench = bench;
    this.#project = project;
    this.#original = symptom;
    this.#foothold = { commit: request.commit, symptom };
  }

  async run(): Promise<Healing> {
    const fixed = await this.#tryFixers();
    if (fixed) return fixed;
    const obstacle = obstacleIn(this.#foothold.symptom);
    if (obstacle) return this.#giveUp(obstacle, this.#foothold.symptom.stage !== 'command');
    try {
      const agent = this.#request.config.heal.attempts > 0 && (await this.#request.agent());
      if (agent) return await this.#tryAgent(agent);
      return this.#giveUp('No fixer mended it, and no model is set up to try further.');
    } catch (error) {
      const ofTheModel = error instanceof GraftError && /^(model|token)-/.test(error.code);
      if (ofTheModel) return this.#giveUp(explain(error), true);
      throw error;
    }
  }

  /** One fixer's work can uncover the next failure, so the list is drawn up anew after each. */
  async #tryFixers(): Promise<Healing | undefined> {
    const tried = new Set<string>();
    while (tried.size < MOST_FIXERS + this.#request.config.heal.fixers.length) {
      const fixers = await fixersFor(
        this.#request,
        this.#foothold.symptom,
        this.#bench.rewritesFiles,
      );
      const next = fixers.find(({ command }) => !tried.has(command));
      if (!next) break;
      tried.add(next.command);
      const healing = await this.#tryFixer(next);
      if (healing) return healing;
    }
    return undefined;
  }

  async #tryFixer({ command, ...options }: Step): Promise<Healing | undefined> {
    const { workspace } = this.#bench;
    this.#request.progress(`Trying ${command.split('\n', 1)[0]}`);
    await workspace.reset(this.#foothold.commit);
    // A linter that mends only some of its complaints exits with a failure, and has still helped.
    const { exitCode, output } = await workspace.run(command, options);
    const commit = await this.#candidate(command, exitCode === 0 ? '' : output);
    if (!commit) return undefined;

    await workspace.reset(commit);
    const symptom = await this.#bench.run();
    if (!symptom) {
      const helpers = this.#attempts.filter(({ result }) => result === 'helped');
      const commands = [...helpers.map(({ by }) => by), command].map((by) => `\`${by}\``);
      const fix = `Ran ${commands.join(', then ')}.`;
      return this.#prove(command, commit, { cause: this.#original.diagnosis.headline, fix });
    }
    const helped = outline(symptom) !== outline(this.#foothold.symptom);
    if (helped) this.#foothold = { commit, symptom };
    return this.#note(command, helped ? 'helped' : 'still-failing', symptom.diagnosis.headline);
  }

  async #tryAgent(agent: Agent): Promise<Healing> {
    const { attempts } = this.#request.config.heal;
    for (let attempt = 1; attempt <= attempts; attempt++) {
      this.#request.progress(`Asking the model (attempt ${attempt} of ${attempts})`);
      const report = await this.#ask(agent);
      if (!report) continue;
      if (report.outcome === 'cannot-fix') {
        return this.#giveUp(`The model found no honest fix. ${report.cause} ${report.fix}`);
      }
      const commit = await this.#candidate('model', report.fix);
      const healing = commit && (await this.#prove('model', commit, report));
      if (healing) return healing;
    }
    const unanswered = this.#attempts
      .slice(-attempts)
      .every(({ result }) => result === 'no-answer');
    return this.#giveUp(`The model found no fix in ${count(attempts, 'attempt')}.`, unanswered);
  }

  async #ask(agent: Agent): Promise<HealerReport | undefined> {
    const { workspace } = this.#bench;
    const { commit, symptom } = this.#foothold;
    await workspace.reset(commit);
    try {
      return await askHealer(agent, this.#request, {
        workspace,
        symptom,
        attempts: this.#attempts,
      });
    } catch (error) {
      if (!hasCode(error, 'agent-limit', 'model-no-answer')) throw error;
      return this.#note('model', 'no-answer', error.message);
    }
  }

  /** What was changed in the workspace, if anything, and if the guards accept it. */
  async #candidate(by: string, said: string): Promise<string | undefined> {
    const commit = await this.#bench.capture();
    if (!commit) return this.#note(by, 'no-change', said);
    const categories = [this.#request.category, this.#original.diagnosis.category];
    const refusals = await guardFix(this.#request, categories, commit);
    if (refusals.length === 0) return commit;
    return this.#note(by, 'refused', refusals.map(describeRefusal).join('\n'));
  }

  async #prove(
    by: string,
    commit: string,
    { cause, fix }: { cause: string; fix: string },
  ): Promise<Healing | undefined> {
    const proof = await proveFix(this.#request, this.#project, this.#bench.steps, commit);
    const { failed, results, failingBefore } = proof;
    if (failed) {
      const { excerpt } = await diagnoseResult(failed);
      return this.#note(
        by,
        'still-failing',
        `${fix}\nThen \`${failed.command}\` failed:\n${excerpt}`,
      );
    }
    this.#note(by, 'proved', '');
    const own = results.find(({ command }) => command === this.#request.recipe.step.command);
    return {
      commit,
      result: {
        outcome: 'healed',
        diagnosis: this.#original.diagnosis,
        attempts: this.#attempts,
        cause,
        fix,
        after: trimMiddle(own?.output ?? '', 2000),
        passed: [...new Set(results.map(({ command }) => command))],
        failingBefore,
      },
    };
  }

  #note(by: string, result: Attempt['result'], detail: string): undefined {
    this.#attempts.push({ by, result, detail: trimMiddle(detail.trim(), DETAIL_CHARACTERS) });
    return undefined;
  }

  #giveUp(reason: string, incomplete = false): Healing {
    const { diagnosis } = this.#original;
    return {
      result: { outcome: 'gave-up', diagnosis, attempts: this.#attempts, reason, incomplete },
    };
  }
}

/** Why no change to the code could help, where that is so. */
function obstacleIn({ result, diagnosis: { category }, stage }: Symptom): string | undefined {
  if (result.exitCode === NOT_FOUND) {
    return 'The command needs a program that the workspace does not have. Install it, or add it to `workspace.setup`.';
  }
  if (category === 'permission-or-secret') {
    return 'A secret or a permission is missing, which no change to the code can supply.';
  }
  if (stage === 'set-up' && category !== 'dependency') {
    return `The set-up command \`${result.command}\` failed, so the failure was not reproduced. Check the connection, or set \`workspace.setup\`.`;
  }
  if (stage === 'preparation') {
    return `\`${result.command}\` passed in CI but fails in the workspace, so the failure was not reproduced. Name a command in \`heal.commands\`.`;
  }
  if (category === 'network-or-flaky') {
    return 'The command needs the network. If it should have it in the workspace, set `workspace.network`.';
  }
  return undefined;
}

/** A failure without its timings and line numbers. */
function outline({ diagnosis }: Symptom): string {
  return diagnosis.excerpt.split('\n').map(shapeOf).sort().join('\n');
}
