import { z } from 'zod';
import { GraftError, hasCode } from '../core/errors.ts';
import { redactThoroughly } from '../core/secrets.ts';
import { count, oneLine, trimMiddle, truncate } from '../core/text.ts';
import { parseAnswer } from './answer.ts';
import type { Budget } from './budget.ts';
import { Conversation, tokensAtMost } from './conversation.ts';
import { type JsonSchema, type ModelRequest, type Reply, toJsonSchema } from './model.ts';
import { correction, type Prompt, REPORT_NOW, WRITE_HAND_OFF } from './prompt.ts';
import type { Toolbox } from './tools/toolbox.ts';
import type { Role } from './types.ts';

export interface LoopSetup<Report> {
  role: Role<Report>;
  prompt: Prompt;
  toolbox: Toolbox;
  /** The role's model, then its fallback. */
  models: readonly [string, ...string[]];
  maxTurns: number;
  contextTokens: number;
  budget: Budget;
  isShortOfTime(): boolean;
  call(request: Omit<ModelRequest, 'maxTokens'>, inputTokens: number): Promise<Reply>;
}

const handOffSchema = z.object({ note: z.string().min(1) });
const LONGEST_NOTE = 12_000;
const CUT_OFF = 'Your reply was cut off at the length limit, and is lost. Give a shorter one.';

/** One task, from its opening message to a valid report. */
export class Loop<Report> {
  readonly #setup: LoopSetup<Report>;
  readonly #format: JsonSchema;
  #model: string;
  #turns = 0;
  #corrected = false;
  #note = '';
  #conversation!: Conversation;

  constructor(setup: LoopSetup<Report>) {
    this.#setup = setup;
    this.#format = toJsonSchema(setup.role.report);
    this.#model = setup.models[0];
  }

  /** A fallback carries on the same conversation, so that work done with tools is not lost. */
  async run(): Promise<Report> {
    await this.#startContext();
    const failures: GraftError[] = [];
    for (const model of this.#setup.models) {
      this.#model = model;
      this.#corrected = false;
      try {
        return await this.#converse();
      } catch (error) {
        if (!hasCode(error, 'model-unavailable', 'model-rejected', 'model-no-answer')) throw error;
        failures.push(error);
      }
    }
    throw failures.find((failure) => failure.transient) ?? failures[0];
  }

  async #converse(): Promise<Report> {
    for (;;) {
      if (!this.#mustReport() && this.#conversation.isHalfFull(this.#setup.contextTokens)) {
        await this.#startContext(await this.#askForHandOff());
      }
      if (this.#mustReport() && this.#setup.toolbox.specs.length > 0) {
        this.#conversation.say(REPORT_NOW);
      }
      const report = await this.#handle(await this.#ask(this.#format));
      if (report) return report.value;
    }
  }

  async #handle(reply: Reply): Promise<{ value: Report } | undefined> {
    switch (reply.stop) {
      case 'done':
        return this.#takeReport(reply);
      case 'tools':
        this.#countTurn(reply);
        this.#conversation.addResults(await this.#setup.toolbox.run(reply.calls));
        return undefined;
      case 'paused':
        this.#countTurn(reply);
        this.#conversation.say('Continue.');
        return undefined;
      case 'cut':
        this.#useCorrection('was cut off at the length limit');
        this.#conversation.say(CUT_OFF);
        return undefined;
      case 'context-full':
        if (this.#conversation.calls.length === 0) throw this.#noAnswer('ran out of context');
        await this.#startContext(this.#listCalls());
        return undefined;
      case 'refused':
        throw this.#noAnswer('refused the task');
    }
  }

  async #takeReport(reply: Reply): Promise<{ value: Report } | undefined> {
    if (reply.text.trim() === '') throw this.#noAnswer('gave an empty reply');
    const answer = await parseAnswer(this.#setup.role.report, reply.text);
    if ('value' in answer) return answer;
    const problem = await redactThoroughly(answer.problem);
    this.#useCorrection(`gave no valid report (${truncate(oneLine(problem), 200)})`);
    this.#conversation.addReply(reply);
    this.#conversation.say(correction(problem));
    return undefined;
  }

  #useCorrection(fault: string): void {
    if (this.#corrected) throw this.#noAnswer(fault);
    this.#corrected = true;
  }

  #countTurn(reply: Reply): void {
    const { role, maxTurns } = this.#setup;
    if (++this.#turns >= maxTurns) {
      throw new GraftError(
        'agent-limit',
        `The ${role.name} gave no report within ${count(maxTurns, 'turn')}.`,
        maxTurns === role.maxTurns
          ? 'Split the work into smaller pieces.'
          : 'Split the work, or raise `model.maxTurns`.',
      );
    }
    this.#conversation.addReply(reply);
  }

  #mustReport(): boolean {
    const { maxTurns, budget, isShortOfTime } = this.#setup;
    return (
      this.#turns + 1 >= maxTurns ||
      !budget.allowsTwoCalls(this.#conversation.tokens) ||
      isShortOfTime()
    );
  }

  async #askForHandOff(): Promise<string> {
    this.#conversation.say(WRITE_HAND_OFF);
    const reply = await this.#ask(toJsonSchema(handOffSchema));
    const answer = await parseAnswer(handOffSchema, reply.text);
    return 'value' in answer ? answer.value.note : this.#listCalls();
  }

  /** Stands in for a hand-off that the model did not write. */
  #listCalls(): string {
    const calls = this.#conversation.calls.map(({ name, input }) =>
      truncate(`${name} ${JSON.stringify(input)}`, 200),
    );
    return [this.#note, 'Tool calls made so far:', ...calls].join('\n').trim();
  }

  async #startContext(note = ''): Promise<void> {
    const { prompt, toolbox } = this.#setup;
    this.#note = trimMiddle(note, LONGEST_NOTE);
    this.#conversation = new Conversation(
      tokensAtMost([prompt.system, prompt.shared, toolbox.specs, this.#format]),
      await prompt.opening(this.#note),
    );
  }

  #ask(format: JsonSchema): Promise<Reply> {
    const { prompt, toolbox, call } = this.#setup;
    const { system, shared } = prompt;
    const { messages, tokens } = this.#conversation;
    return call(
      { model: this.#model, system, shared, messages, tools: toolbox.specs, format },
      tokens,
    );
  }

  #noAnswer(fault: string): GraftError {
    return new GraftError(
      'model-no-answer',
      `As the ${this.#setup.role.name}, ${this.#model} ${fault}.`,
      'Try again, split the work, or choose another model in `model.roles`.',
    );
  }
}
