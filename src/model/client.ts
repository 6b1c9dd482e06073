import Anthropic from '@anthropic-ai/sdk';
import { GraftError, messageOf } from '../core/errors.ts';
import { rememberSecret } from '../core/redact.ts';
import { type Environment, type Provider, setting } from './provider.ts';

/** What the three services' clients have in common. */
export type Send = (
  body: Anthropic.MessageCreateParamsNonStreaming,
  options: { signal: AbortSignal },
) => Promise<Anthropic.Message>;

/** The SDK would wait as long as `retry-after` says, so retrying is left to the caller. */
const COMMON = { maxRetries: 0, logLevel: 'off' } as const;

const CONNECT: Record<Provider, (env: Environment) => Promise<Send>> = {
  async anthropic(env) {
    const client = new Anthropic({
      ...COMMON,
      apiKey: secret(env, 'ANTHROPIC_API_KEY'),
      baseURL: address(env, 'ANTHROPIC_BASE_URL') ?? 'https://api.anthropic.com',
    });
    return (body, options) => client.messages.create(body, options);
  },

  async bedrock(env) {
    const awsRegion = required(env, 'AWS_REGION');
    const { AnthropicBedrock } = await import('@anthropic-ai/bedrock-sdk').catch(
      notInstalled('@anthropic-ai/bedrock-sdk'),
    );
    const common = { ...COMMON, awsRegion, baseURL: address(env, 'ANTHROPIC_BEDROCK_BASE_URL') };
    const awsAccessKey = secret(env, 'AWS_ACCESS_KEY_ID');
    const awsSecretKey = secret(env, 'AWS_SECRET_ACCESS_KEY');
    const awsSessionToken = secret(env, 'AWS_SESSION_TOKEN');
    const apiKey = secret(env, 'AWS_BEARER_TOKEN_BEDROCK');
    const client =
      !apiKey && awsAccessKey && awsSecretKey
        ? new AnthropicBedrock({ ...common, awsAccessKey, awsSecretKey, awsSessionToken })
        : new AnthropicBedrock({ ...common, apiKey });
    // Bedrock names a model by its inference profile.
    return (body, options) =>
      client.messages.create(
        { ...body, model: body.model.replace(/^claude-/, 'global.anthropic.claude-') },
        options,
      );
  },

  async vertex(env) {
    const region = required(env, 'CLOUD_ML_REGION');
    const projectId = required(env, 'ANTHROPIC_VERTEX_PROJECT_ID');
    const { AnthropicVertex } = await import('@anthropic-ai/vertex-sdk').catch(
      notInstalled('@anthropic-ai/vertex-sdk'),
    );
    const baseURL = address(env, 'ANTHROPIC_VERTEX_BASE_URL');
    const client = new AnthropicVertex({ ...COMMON, region, projectId, baseURL });
    return (body, options) => client.messages.create(body, options);
  },
};

export function connect(provider: Provider, env: Environment): Promise<Send> {
  return CONNECT[provider](env);
}

function secret(env: Environment, name: string): string | undefined {
  const value = setting(env, name);
  rememberSecret(value);
  if (value === undefined || /^[!-~]+$/.test(value)) return value;
  throw badSetup(`${name} holds a space or a character that no key has.`, 'Copy the key again.');
}

function address(env: Environment, name: string): string | undefined {
  const value = setting(env, name);
  if (value === undefined || (/^https?:\/\//i.test(value) && URL.canParse(value))) return value;
  throw badSetup(`${name} is not an address.`, 'Give one that starts with https://, or unset it.');
}

function required(env: Environment, name: string): string {
  const value = setting(env, name);
  if (value) return value;
  throw badSetup(`The chosen GRAFT_MODEL_PROVIDER needs ${name}.`, `Set ${name}.`);
}

function notInstalled(name: string): (cause: unknown) => never {
  return (cause) => {
    throw badSetup(
      `The optional package ${name} cannot be loaded (${messageOf(cause)}).`,
      'Install Graft with its optional dependencies: `npm install --include=optional`.',
    );
  };
}

function badSetup(message: string, remedy: string): GraftError {
  return new GraftError('model-setup', message, remedy);
}
