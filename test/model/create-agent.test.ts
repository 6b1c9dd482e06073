import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import nock from 'nock';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { redact } from '../../src/core/redact.ts';
import { createAgent } from '../../src/model/create-agent.ts';
import { modelsFor } from '../../src/model/profiles.ts';
import { configWith, role } from '../agent/fixtures.ts';
import { startModel } from '../support/model.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

// Nock answers in front of a server with no scripts, which fails any request that slips past.
const behind = await startModel();
afterAll(() => behind.close());

const SERVICE = behind.env.ANTHROPIC_BASE_URL;
const env = { ANTHROPIC_API_KEY: `made-up-${Date.now()}`, ANTHROPIC_BASE_URL: SERVICE };
const config = configWith({ fallback: false });
const message = {
  content: [{ type: 'text', text: '{"answer":"yes"}' }],
  stop_reason: 'end_turn',
  usage: { input_tokens: 1, output_tokens: 1 },
};
const files = { repo: await new TestRepo({ 'a.txt': '' }).open(), revision: 'main' };

async function ask(options = {}) {
  const agent = await createAgent({ config, env, ...options });
  return (await agent.run({ role, input: 'Is it so?', files })).answer;
}

afterEach(() => {
  const unused = nock.pendingMocks();
  nock.cleanAll();
  vi.unstubAllEnvs();
  expect(unused).toEqual([]);
});

describe('createAgent', () => {
  it('gives no agent without a key, or where the configuration turns the model off', async () => {
    vi.stubEnv('ANTHROPIC_API_KEY', 'not-the-one-passed');
    expect(await createAgent({ config, env: {} })).toBeUndefined();
    expect(await createAgent({ config, env: { ANTHROPIC_API_KEY: ' ' } })).toBeUndefined();
    expect(await createAgent({ config: configWith({ enabled: false }), env })).toBeUndefined();
  });

  it('trims the key, and has it redacted from then on', async () => {
    const key = env.ANTHROPIC_API_KEY;
    nock(SERVICE)
      .matchHeader('authorization', `Bearer ${key}`)
      .post('/v1/messages')
      .reply(200, message);
    expect(await ask({ env: { ...env, ANTHROPIC_API_KEY: `${key}\n` } })).toBe('yes');
    expect(redact(key)).toBe('[redacted]');
  });

  it.each([
    [{ GRAFT_MODEL_PROVIDER: 'other' }, /GRAFT_MODEL_PROVIDER is "other"/],
    [{ GRAFT_MODEL_PROVIDER: 'bedrock' }, /needs AWS_REGION/],
    [{ GRAFT_MODEL_PROVIDER: 'vertex' }, /needs CLOUD_ML_REGION/],
    [{ ANTHROPIC_BASE_URL: 'localhost:9' }, /not an address/],
    [{ ANTHROPIC_API_KEY: '“pasted-key”' }, /character that no key has/],
  ])('explains what is wrong with %j', async (wrong, cause) => {
    await expect(createAgent({ config, env: { ...env, ...wrong } })).rejects.toThrow(cause);
  });
});

describe('hidden files', () => {
  const rules = '# Kept back\nlegal/\n/notes.md\n!test/server.pem\n';

  it.each([
    ['plain text', rules],
    ['UTF-16 with CRLF', Buffer.from(`\uFEFF${rules.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])("follow the base's ignore file in %s, the globs and the defaults", async (_, content) => {
    const checkout = new TestRepo({ '.graftignore': content });
    checkout.commit('Empty the list', { '.graftignore': '' });
    const { hides } = await createAgent({
      config: configWith({ ignore: ['*.{csv,tsv}'] }),
      env,
      base: { repo: await checkout.open(), revision: 'main~1' },
    });
    const hidden = ['a/legal/b.md', 'notes.md', 'a/b.csv', 'a/.env.local', 'id_rsa', 'tls.KEY'];
    const shown = ['a/notes.md', 'test/server.pem', '.env.example', 'src/env.ts', '...'];
    expect([...hidden, ...shown].filter(hides)).toEqual(hidden);
  });

  it.each([
    [{}, /\.graftignore:2 is neither UTF-8/],
    [{ ignoreFile: '.aiignore' }, /names \.aiignore, which is not a file/],
  ])('are not guessed from a garbled or missing list (%j)', async (settings, cause) => {
    const checkout = new TestRepo({ '.graftignore': Buffer.from('# é\ncafé/\n', 'latin1') });
    const base = { repo: await checkout.open(), revision: 'main' };
    await expect(createAgent({ config: configWith(settings), env, base })).rejects.toThrow(cause);
  });
});

describe('models', () => {
  const [opus, sonnet, haiku] = ['opus', 'sonnet', 'haiku'].map((name) => `claude-${name}-5-5`);

  it.each([
    [{}, 'heavy', [opus, sonnet]],
    [{}, 'light', [haiku, sonnet]],
    [{ profile: 'quality' }, 'standard', [opus, sonnet]],
    [{ profile: 'budget', fallback: 'haiku' }, 'heavy', [sonnet, haiku]],
    [{ roles: { answerer: 'custom-1', reviewer: 'opus' }, fallback: false }, 'light', ['custom-1']],
  ])('under %j for a %s role', (settings, weight, expected) => {
    expect(modelsFor(configWith(settings).model, { name: 'answerer', weight })).toEqual(expected);
  });
});

describe('a fault of the service', () => {
  const next = () => nock(SERVICE).post('/v1/messages');

  it('is retried after a short wait', async () => {
    next().reply(429, {}, { 'retry-after': '0.01' });
    next().reply(200, message);
    expect(await ask()).toBe('yes');
  });

  it('is passed up with a long wait', async () => {
    next().reply(429, {}, { 'retry-after': '3600' });
    await expect(ask()).rejects.toMatchObject({ transient: true, retryAfterMs: 3_600_000 });
  });

  it('is not waited out by a cancelled job', async () => {
    const job = new AbortController();
    next()
      .reply(503, {}, { 'retry-after': '50' })
      .on('replied', () => setTimeout(() => job.abort(new Error('cancelled')), 50));
    await expect(ask({ signal: job.signal })).rejects.toThrow('cancelled');
  });

  it("includes a proxy's page in place of a message", async () => {
    next().times(3).reply(200, '<html>Sign in</html>', { 'content-type': 'text/html' });
    await expect(ask()).rejects.toThrow(/not a message/);
  });

  it('is final when the request is at fault, and its text holds no key', async () => {
    next().reply(401, { error: { message: `bad key ${env.ANTHROPIC_API_KEY}` } });
    await expect(ask()).rejects.toMatchObject({
      code: 'model-rejected',
      message: expect.stringContaining('(401 bad key [redacted])'),
      remedy: expect.stringContaining('ANTHROPIC_API_KEY'),
    });
  });
});

describe('other providers', () => {
  it.each([
    [{ AWS_BEARER_TOKEN_BEDROCK: 'made-up-token' }, /^Bearer made-up-token$/],
    [
      { AWS_ACCESS_KEY_ID: 'made-up-id', AWS_SECRET_ACCESS_KEY: 'made-up-secret' },
      /Credential=made-up-id\/\d+\/eu-west-1\/bedrock/,
    ],
  ])('reach Bedrock (%#)', async (credentials, authorization) => {
    nock(SERVICE)
      .matchHeader('authorization', authorization)
      .post('/model/global.anthropic.claude-sonnet-5-5/invoke')
      .reply(200, message);
    const bedrock = {
      GRAFT_MODEL_PROVIDER: 'bedrock',
      AWS_REGION: 'eu-west-1',
      ANTHROPIC_BEDROCK_BASE_URL: SERVICE,
    };
    expect(await ask({ env: { ...bedrock, ...credentials } })).toBe('yes');
  });

  it('reach Vertex', async () => {
    // With a credentials file and a project, Google's library asks only the token_url given here.
    const [subject, credentials] = ['subject', 'adc.json'].map((name) =>
      join(scratchFolder(), name),
    );
    writeFileSync(subject, 'made-up-subject');
    writeFileSync(
      credentials,
      JSON.stringify({
        type: 'external_account',
        audience: 'test',
        subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
        token_url: `${SERVICE}/token`,
        credential_source: { file: subject },
      }),
    );
    vi.stubEnv('GOOGLE_APPLICATION_CREDENTIALS', credentials);
    vi.stubEnv('GCLOUD_PROJECT', 'shop');
    vi.stubEnv('METADATA_SERVER_DETECTION', 'none');
    nock(SERVICE).post('/token').reply(200, { access_token: 'made-up-token', expires_in: 3600 });
    nock(SERVICE)
      .matchHeader('authorization', 'Bearer made-up-token')
      .post('/projects/shop/locations/eu/publishers/anthropic/models/claude-sonnet-5-5:rawPredict')
      .reply(200, message);
    const vertex = {
      GRAFT_MODEL_PROVIDER: 'vertex',
      CLOUD_ML_REGION: 'eu',
      ANTHROPIC_VERTEX_PROJECT_ID: 'shop',
      ANTHROPIC_VERTEX_BASE_URL: SERVICE,
    };
    expect(await ask({ env: vertex })).toBe('yes');
  });
});
