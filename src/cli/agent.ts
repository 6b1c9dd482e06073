import type { Agent } from '../agent/types.ts';
import type { Config } from '../config/load.ts';
import { type AgentOptions, createAgent } from '../model/create-agent.ts';

/** The model that the shell's environment gives access to, if any. `base` holds the ignore file. */
export function cliAgent(config: Config, base?: AgentOptions['base']): Promise<Agent | undefined> {
  return createAgent({ config, env: process.env, base });
}
