import type { Message, Reply, ToolCall, ToolResult } from './model.ts';

/** Errs high, since a cap rests on it: code takes more tokens than prose, and so does non-ASCII. */
export function tokensAtMost(value: unknown): number {
  return Math.ceil(Buffer.byteLength(JSON.stringify(value)) / 3);
}

/** The messages of one context, and how large it has become. */
export class Conversation {
  readonly messages: Message[] = [];
  readonly calls: ToolCall[] = [];
  readonly #startTokens: number;
  #tokens: number;

  constructor(fixedTokens: number, opening: string) {
    this.#tokens = fixedTokens;
    this.#add({ from: 'graft', results: [], text: opening });
    this.#startTokens = this.#tokens;
  }

  get tokens(): number {
    return this.#tokens;
  }

  /** A context that was large from the start gains nothing by starting again. */
  isHalfFull(contextTokens: number): boolean {
    const grown = this.#tokens - this.#startTokens;
    return this.#tokens >= contextTokens / 2 && grown >= contextTokens / 10;
  }

  addReply({ content, calls, usage }: Reply): void {
    this.messages.push({ from: 'model', content });
    this.calls.push(...calls);
    const measured = usage.inputTokens + usage.cachedTokens + usage.outputTokens;
    this.#tokens = measured || this.#tokens + tokensAtMost(content);
  }

  addResults(results: ToolResult[]): void {
    this.#add({ from: 'graft', results });
  }

  /** Joins Graft's last message where that is still unanswered, since the two sides must alternate. */
  say(text: string): void {
    const last = this.messages.at(-1);
    if (last?.from !== 'graft') {
      this.#add({ from: 'graft', results: [], text });
    } else if (!last.text?.endsWith(text)) {
      last.text = last.text ? `${last.text}\n\n${text}` : text;
      this.#tokens += tokensAtMost(text);
    }
  }

  #add(message: Message): void {
    this.messages.push(message);
    this.#tokens += tokensAtMost(message);
  }
}
