import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { GraftError } from '../../src/core/errors.ts';
import {
  cutOff,
  delayed,
  disconnect,
  empty,
  fault,
  gate,
  refusal,
  reply,
  report,
  type ScriptedModel,
  startModel,
  text,
  tool,
  withUsage,
} from '../support/model.ts';
import { TestRepo } from '../support/repo.ts';
import { configWith, role } from './fixtures.ts';

const SONNET = 'claude-sonnet-5-5';
const OPUS = 'claude-opus-5-5';
const ANSWER = { answer: 'yes', confidence: 100 };
const done = report({ answer: 'yes' });
const look = tool('read', { path: 'a.txt' });

const repo = await new TestRepo({ 'a.txt': 'alpha\n' }).open();
const task = { role, input: 'Is it so?', files: { repo, revision: 'main' } };
let model: ScriptedModel;

beforeEach(async () => {
  model = await startModel();
});
afterEach(() => model.close());

async function run(script, settings = {}, options = {}, changes = {}) {
  model.script({ answerer: script });
  const agent = await model.agent(configWith(settings), options);
  return agent.run({ ...task, ...changes });
}

const modelsAsked = () => model.requests.map((request) => request.model);

describe('the prompt', () => {
  it('has the key rules at both ends, and the stable parts first and cached', async () => {
    expect(await run([look, done], {}, {}, { shared: 'Project rules' })).toEqual(ANSWER);
    const [first, second] = model.requests;
    expect(first.text).toMatch(/^Role: answerer\n\nKey rules:\n- Quote only what you read\./);
    expect(first.text).toMatch(/<untrusted>.*Project rules\nIs it so\?.*what you read\.$/s);
    expect(second.body.system).toEqual(first.body.system);
    const cached = [second.body.system, ...second.body.messages.map(({ content }) => content)]
      .flat()
      .filter((block) => block.cache_control);
    expect(cached.map((block) => block.text ?? block.type)).toEqual([
      expect.stringContaining('Answer the question'),
      'Project rules',
      'tool_result',
    ]);
  });

  it('adds little to what a role sends', async () => {
    await run([done]);
    expect(model.requests[0].bytes).toBeLessThan(2000);
  });

  it('holds no secret, and no broken character', async () => {
    const token = `ghp_${'aB3'.repeat(12)}`;
    const key = model.env.ANTHROPIC_API_KEY;
    await run([done], {}, {}, { input: `${token} ${'😀'.slice(0, 1)}`, shared: `key ${key}` });
    expect(model.requests[0].text).toContain('key [redacted]\n[redacted] \uFFFD');
  });

  it('sends thinking back unchanged, and leaves out empty text', async () => {
    const thinking = { type: 'thinking', thinking: 'Hm.', signature: 'signed' };
    const call = { type: 'tool_use', id: 'toolu_a', name: 'list', input: {} };
    await run([reply('tool_use', [thinking, { type: 'text', text: '' }, call]), done]);
    expect(model.requests[1].body.messages[1].content).toEqual([thinking, call]);
  });
});

describe('a bad reply', () => {
  it.each([
    ['out of bounds', report({ answer: 'y'.repeat(21) }), /not accepted.*20 characters/s],
    ['not JSON', text('Yes!'), /not one JSON document/],
    ['cut off', cutOff(), /cut off/],
    ['stopped for an unknown reason', reply('novel', [{ type: 'text', text: '{}' }]), /cut off/],
    ['paused', reply('pause_turn', [{ type: 'text', text: 'So far' }]), /So far\nContinue/],
  ])('that is %s gets another turn on the same model', async (_, step, told) => {
    expect(await run([step, done])).toEqual(ANSWER);
    expect(modelsAsked()).toEqual([SONNET, SONNET]);
    expect(model.requests[1].text).toMatch(told);
  });

  it.each([
    ['an empty reply', [empty()]],
    ['a refusal', [refusal()]],
    ['two invalid reports', [report({}), report({})]],
    ['an unknown model', [fault(404)]],
    ['an overloaded service', [fault(529), fault(529), fault(529)]],
  ])('hands over to the fallback after %s, keeping the work so far', async (_, steps) => {
    expect(await run([look, ...steps, done])).toEqual(ANSWER);
    expect(modelsAsked()).toEqual([SONNET, ...steps.map(() => SONNET), OPUS]);
    expect(model.requests.at(-1).text).toContain('1\talpha');
  });

  it.each([
    [refusal(), 'model-no-answer', /refused/],
    [empty(), 'model-no-answer', /empty/],
    [cutOff(), 'model-no-answer', /cut off/],
    [report({ answer: 1 }), 'model-no-answer', /no valid report/],
    [reply('model_context_window_exceeded'), 'model-no-answer', /out of context/],
    [fault(401), 'model-rejected', /401/],
    [fault(500), 'model-unavailable', /500/],
  ])('from both models is never a pass (%#)', async (step, code, message) => {
    await expect(run(() => step)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
      transient: code === 'model-unavailable',
    });
  });

  it('is final without a fallback', async () => {
    await expect(run([refusal()], { fallback: false })).rejects.toThrow(/refused/);
  });

  it('is asked for again when the connection drops', async () => {
    expect(await run([disconnect(), done])).toEqual(ANSWER);
    expect(modelsAsked()).toEqual([SONNET, SONNET]);
  });
});

describe('limits', () => {
  const obedient = (step) => (request) => (request.text.includes('report now') ? done : step);

  it('tells a role to report on its last turn', async () => {
    expect(await run(obedient(look), { maxTurns: 3 })).toEqual(ANSWER);
    expect(model.requests).toHaveLength(3);
  });

  it('stops a role that goes on, at the lower of the two turn limits', async () => {
    const running = run(() => look, { maxTurns: 9 }, {}, { role: { ...role, maxTurns: 2 } });
    await expect(running).rejects.toMatchObject({ code: 'agent-limit' });
    expect(model.requests).toHaveLength(2);
  });

  it('tells a role to report before the tokens run out', async () => {
    const costly = withUsage({ input_tokens: 8000 }, look);
    expect(await run(obedient(costly), { maxTokensPerJob: 30_000 })).toEqual(ANSWER);
    expect(model.requests).toHaveLength(3);
  });

  it('stops a task that is out of time', async () => {
    const running = run(() => gate(done).step, { timeoutMinutes: 0.002 });
    await expect(running).rejects.toMatchObject({ code: 'agent-limit' });
  });

  it('throws the reason when the job is cancelled during a call', async () => {
    const held = gate(done);
    const job = new AbortController();
    const running = run([held.step], {}, { signal: job.signal });
    await held.reached;
    job.abort(new Error('overtaken'));
    await expect(running).rejects.toThrow('overtaken');
  });

  it('keeps parallel tasks within the cap, however much each writes', async () => {
    model.script({
      answerer: ({ body }) => delayed(20, withUsage({ output_tokens: body.max_tokens }, done)),
    });
    const agent = await model.agent(configWith({ maxTokensPerJob: 40_000 }));
    const results = await Promise.allSettled(Array.from({ length: 8 }, () => agent.run(task)));
    expect(results.map(({ reason }) => reason?.code ?? 'ok').sort()).toEqual([
      ...Array(3).fill('ok'),
      ...Array(5).fill('token-budget'),
    ]);
    const { inputTokens, outputTokens } = agent.usage();
    expect(inputTokens + outputTokens).toBeLessThanOrEqual(40_000);
  });

  it('lets tasks wait for reserved tokens instead of failing them', async () => {
    model.script({ answerer: () => delayed(5, done) });
    const agent = await model.agent(configWith({ maxTokensPerJob: 20_000 }));
    const reports = await Promise.all(Array.from({ length: 8 }, () => agent.run(task)));
    expect(reports).toEqual(Array(8).fill(ANSWER));
  });

  it('sends nothing when the cap has no room for one call', async () => {
    await expect(run([], { maxTokensPerJob: 1 })).rejects.toMatchObject({ code: 'token-budget' });
    expect(model.requests).toEqual([]);
  });
});

describe('a full context', () => {
  const fill = withUsage({ input_tokens: 1000, cache_read_input_tokens: 100_000 }, look);

  it('is replaced by a fresh one that has the task and a hand-off', async () => {
    expect(await run([fill, report({ note: 'Half done.' }), done])).toEqual(ANSWER);
    const fresh = model.requests[2];
    expect(fresh.turn).toBe(0);
    expect(fresh.text).toMatch(/Is it so\?.*Half done\..*what you read\.$/s);
    expect(fresh.text).not.toContain('alpha');
  });

  it.each([
    ['writes no hand-off', [fill, look]],
    ['overflows', [look, reply('model_context_window_exceeded')]],
  ])('passes on the calls made when the model %s', async (_, steps) => {
    expect(await run([...steps, done])).toEqual(ANSWER);
    expect(model.requests[2]).toMatchObject({
      turn: 0,
      text: expect.stringContaining('read {"path":"a.txt"}'),
    });
  });

  it('is kept when the task itself fills it', async () => {
    const input = 'word '.repeat(6000);
    expect(await run([look, done], { contextTokens: 10_000 }, {}, { input })).toEqual(ANSWER);
    expect(model.requests[1].text).not.toContain('hand-off');
  });
});

describe('hooks', () => {
  it('report each call, counting cache reads as a tenth', async () => {
    const counts = {
      input_tokens: 100,
      cache_creation_input_tokens: 200,
      cache_read_input_tokens: 1000,
      output_tokens: 50,
    };
    model.script({ answerer: [withUsage(counts, done)] });
    const calls = [];
    const onUsage = (call) => calls.push(call);
    const agent = await model.agent(configWith({ maxTokensPerJob: 50_000 }), { onUsage });
    await agent.run(task);
    const usage = { calls: 1, inputTokens: 300, cachedTokens: 1000, outputTokens: 50 };
    expect(calls).toEqual([{ role: 'answerer', model: SONNET, usage, tokens: 450 }]);
    expect(agent.usage()).toEqual(usage);
    expect(agent.remainingTokens()).toBe(49_550);
  });

  it('can keep a call from being made', async () => {
    const paused = new GraftError('model-unavailable', 'Paused.', 'Wait.', { transient: true });
    await expect(run([], {}, { aroundCall: () => Promise.reject(paused) })).rejects.toBe(paused);
    expect(model.requests).toEqual([]);
  });
});

it('fails a test that leaves a request unscripted', async () => {
  await run([]).catch(() => {});
  await expect(model.close()).rejects.toThrow('an unscripted request from the answerer');
});
