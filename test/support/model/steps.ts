import { setTimeout as sleep } from 'node:timers/promises';

/** A part of a request or a reply, as JSON. */
export type Json = ReturnType<typeof JSON.parse>;

export type Answer =
  | { content: Json[]; stopReason: string; usage?: Record<string, number> }
  | { status: number; headers: Record<string, string> }
  | { disconnect: true };

/** What the model does with one request. The signal tells that the client has gone. */
export type Step = (signal: AbortSignal) => Answer | Promise<Answer>;

let lastCallId = 0;

export function reply(stopReason: string, content: Json[] = []): Step {
  return () => ({ content, stopReason });
}

export function text(words: string): Step {
  return reply('end_turn', [{ type: 'text', text: words }]);
}

export function report(value: unknown): Step {
  return text(JSON.stringify(value));
}

/** Several tool calls in one turn. */
export function tools(...calls: Array<[name: string, input: object]>): Step {
  return () => ({
    stopReason: 'tool_use',
    content: calls.map(([name, input]) => ({
      type: 'tool_use',
      id: `toolu_${++lastCallId}`,
      name,
      input,
    })),
  });
}

export function tool(name: string, input: object = {}): Step {
  return tools([name, input]);
}

export function refusal(): Step {
  return reply('refusal');
}

export function empty(): Step {
  return reply('end_turn');
}

export function cutOff(): Step {
  return reply('max_tokens', [{ type: 'text', text: '{"' }]);
}

/** An HTTP error. By default it asks for a retry at once, so that tests do not wait. */
export function fault(
  status: number,
  headers: Record<string, string> = { 'retry-after-ms': '1' },
): Step {
  return () => ({ status, headers });
}

export function disconnect(): Step {
  return () => ({ disconnect: true });
}

export function delayed(milliseconds: number, step: Step): Step {
  return async (signal) => {
    await sleep(milliseconds, undefined, { signal }).catch(() => {});
    return step(signal);
  };
}

/** Overrides the token counts, which otherwise follow from the sizes of request and reply. */
export function withUsage(usage: Record<string, number>, step: Step): Step {
  return async (signal) => ({ ...(await step(signal)), usage });
}

/** Holds a step back until the test opens the gate. */
export function gate(held: Step): { step: Step; reached: Promise<void>; open(): void } {
  let arrive = (): void => {};
  let open = (): void => {};
  const reached = new Promise<void>((resolve) => {
    arrive = resolve;
  });
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const step: Step = async (signal) => {
    arrive();
    await opened;
    return held(signal);
  };
  return { step, reached, open };
}
