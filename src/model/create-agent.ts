import type { AgentHooks } from '../agent/agent.ts';
import type { Agent } from '../agent/types.ts';
import type { Config } from '../config/load.ts';
import type { Repository } from '../git/repository.ts';
import { modelsFor } from './profiles.ts';
import { type Environment, modelProvider } from './provider.ts';

export interface AgentOptions extends AgentHooks {
  config: Config;
  env: Environment;
  /** The trusted commit whose ignore file applies: a contribution's base, never its head. */
  base?: { repo: Repository; revision: string };
}

/** The model for one job; undefined where there is no key, or the configuration turns it off. */
export async function createAgent(options: AgentOptions): Promise<Agent | undefined> {
  const { config, env, base, ...hooks } = options;
  const settings = config.model;
  const provider = settings.enabled ? modelProvider(env) : undefined;
  if (!provider) return undefined;
  const [{ assembleAgent }, { hiddenPaths, readIgnoreFile }, { modelOver }, { connect }] =
    await Promise.all([
      import('../agent/agent.ts'),
      import('../agent/hidden.ts'),
      import('./call.ts'),
      import('./client.ts'),
    ]);
  const ignoreFile = base
    ? await readIgnoreFile(base.repo, base.revision, settings.ignoreFile)
    : '';
  return assembleAgent({
    ...hooks,
    settings,
    model: modelOver(await connect(provider, env)),
    hides: hiddenPaths(ignoreFile, settings.ignore),
    modelsFor: (role) => modelsFor(settings, role),
  });
}
