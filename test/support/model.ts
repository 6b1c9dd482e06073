import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as readBody } from 'node:stream/consumers';
import type { Agent } from '../../src/agent/types.ts';
import { type Config, defaultConfig } from '../../src/config/load.ts';
import { messageOf } from '../../src/core/errors.ts';
import { estimateTokens } from '../../src/core/text.ts';
import { type AgentOptions, createAgent } from '../../src/model/create-agent.ts';
import { blocksOf, problemsOf } from './model/rules.ts';
import type { Json, Step } from './model/steps.ts';

export * from './model/steps.ts';

export interface ModelRequest {
  role: string;
  model: string;
  bytes: number;
  /** All the text that was sent: prompts, messages and tool results. */
  text: string;
  /** How many replies this context already holds. */
  turn: number;
  /** What the previous turn's tool calls gave. */
  toolResults: string[];
  body: Json;
}

/** One step for each request of a role, or a function that picks it. */
export type Script =
  readonly Step[] | ((request: ModelRequest) => Step | undefined | Promise<Step | undefined>);

/** The Messages API on loopback, answering from scripts that are keyed by role name. */
export class ScriptedModel {
  readonly requests: ModelRequest[] = [];
  readonly #key = `made-up-${randomUUID()}`;
  readonly #scripts = new Map<string, Exclude<Script, readonly Step[]>>();
  readonly #problems: string[] = [];
  readonly #server = createServer((request, response) => {
    this.#answer(request, response).catch((error: unknown) => {
      if (request.complete) this.#problems.push(messageOf(error));
      sendError(response, 400, messageOf(error));
    });
  });
  #url = '';

  get env(): { ANTHROPIC_API_KEY: string; ANTHROPIC_BASE_URL: string } {
    return { ANTHROPIC_API_KEY: this.#key, ANTHROPIC_BASE_URL: this.#url };
  }

  async listen(): Promise<void> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.#url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  /** Adds or replaces the scripts of these roles. */
  script(scripts: Record<string, Script>): void {
    for (const [role, script] of Object.entries(scripts)) {
      let next = 0;
      this.#scripts.set(role, typeof script === 'function' ? script : () => script[next++]);
    }
  }

  requestsOf(role: string): ModelRequest[] {
    return this.requests.filter((request) => request.role === role);
  }

  /** The real agent, pointed at this server. */
  async agent(config: Config = defaultConfig(), more: Partial<AgentOptions> = {}): Promise<Agent> {
    const agent = await createAgent({ config, env: this.env, ...more });
    if (!agent) throw new Error('The configuration turns the model off.');
    return agent;
  }

  /** Throws if a request was unscripted, or one that the real service would refuse. */
  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
    const problems = new Set(this.#problems.splice(0));
    if (problems.size > 0) throw new Error(`The scripted model: ${[...problems].join('; ')}`);
  }

  async #answer(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const gone = new AbortController();
    response.once('close', () => gone.abort());
    const raw = await readBody(incoming);
    if (incoming.url !== '/v1/messages') throw new Error(`unknown route ${incoming.url}`);
    if (incoming.headers.authorization !== `Bearer ${this.#key}`) {
      return sendError(response, 401, 'invalid key');
    }
    const request = describeRequest(raw);
    this.requests.push(request);
    const [problem] = problemsOf(request.body);
    if (problem) throw new Error(`a bad request from the ${request.role}: ${problem}`);
    const step = await this.#scripts.get(request.role)?.(request);
    if (!step) throw new Error(`an unscripted request from the ${request.role}`);

    const answer = await step(gone.signal);
    if ('disconnect' in answer) return void response.destroy();
    if ('status' in answer) return sendError(response, answer.status, 'scripted', answer.headers);
    send(response, 200, {
      id: `msg_${this.requests.length}`,
      type: 'message',
      role: 'assistant',
      model: request.model,
      content: answer.content,
      stop_reason: answer.stopReason,
      usage: {
        input_tokens: estimateTokens(raw),
        output_tokens: estimateTokens(JSON.stringify(answer.content)),
        ...answer.usage,
      },
    });
  }
}

export async function startModel(scripts: Record<string, Script> = {}): Promise<ScriptedModel> {
  const model = new ScriptedModel();
  model.script(scripts);
  await model.listen();
  return model;
}

function describeRequest(raw: string): ModelRequest {
  const body = JSON.parse(raw);
  const contents: Json[][] = body.messages.map((message: Json) => blocksOf(message.content));
  const text = [blocksOf(body.system), ...contents]
    .flat()
    .map((block) => block.text ?? block.content ?? '')
    .join('\n');
  return {
    role: /^Role: (.+)/.exec(text)?.[1] ?? 'unknown role',
    model: body.model,
    bytes: Buffer.byteLength(raw),
    text,
    turn: Math.floor(contents.length / 2),
    toolResults: (contents.at(-1) ?? [])
      .filter((block) => block.type === 'tool_result')
      .map((block) => block.content),
    body,
  };
}

function sendError(response: ServerResponse, status: number, message: string, headers = {}): void {
  const type = status < 500 ? 'invalid_request_error' : 'api_error';
  send(response, status, { type: 'error', error: { type, message } }, headers);
}

function send(response: ServerResponse, status: number, body: object, headers = {}): void {
  response.writeHead(status, { 'content-type': 'application/json', ...headers });
  response.end(JSON.stringify(body));
}
