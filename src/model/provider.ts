import { GraftError } from '../core/errors.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

const PROVIDERS = ['anthropic', 'bedrock', 'vertex'] as const;
export type Provider = (typeof PROVIDERS)[number];

/** A variable's value. A workflow passes a secret that is not set as an empty string. */
export function setting(env: Environment, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

/** The service that the environment selects; undefined where it gives access to none. */
export function modelProvider(env: Environment): Provider | undefined {
  const name = setting(env, 'GRAFT_MODEL_PROVIDER') ?? 'anthropic';
  const provider = PROVIDERS.find((known) => known === name.toLowerCase());
  if (!provider) {
    throw new GraftError(
      'model-setup',
      `GRAFT_MODEL_PROVIDER is ${JSON.stringify(name)}, which Graft does not know.`,
      `Set it to one of ${PROVIDERS.join(', ')}.`,
    );
  }
  return provider === 'anthropic' && !setting(env, 'ANTHROPIC_API_KEY') ? undefined : provider;
}
