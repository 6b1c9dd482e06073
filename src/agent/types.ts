import type { z } from 'zod';
import type { RoleName } from '../config/role-names.ts';
import type { Repository } from '../git/repository.ts';
import type { Workspace } from '../workspace/types.ts';

/** `edit` and `run` need a workspace. */
export type ToolName = 'read' | 'search' | 'list' | 'history' | 'edit' | 'run';

/** How much thought a role needs. The configured profile turns this into a model. */
export type Weight = 'heavy' | 'standard' | 'light';

export interface Role<Report> {
  name: RoleName;
  weight: Weight;
  /** A Markdown file beside the capability. */
  prompt: URL;
  /** The few rules that matter most. They open and close the prompt. */
  keyRules: readonly string[];
  tools: readonly ToolName[];
  /** Use arrays, not records. Bounds are checked here, not by the service. */
  report: z.ZodType<Report>;
  maxTurns?: number;
}

/** What the tools see: a commit or tree, read-only, or a workspace's files. */
export type Files = { repo: Repository; revision: string } | { workspace: Workspace };

export interface Task<Report> {
  role: Role<Report>;
  /** What several tasks of a job share, such as the project's rules. It is cached. */
  shared?: string;
  /** Wrap whatever other people wrote with `untrusted`. */
  input: string;
  files: Files;
}

export interface Usage {
  calls: number;
  inputTokens: number;
  cachedTokens: number;
  outputTokens: number;
}

/** The model, for one job. Every task starts a fresh context; all draw on one token budget. */
export interface Agent {
  /**
   * Throws a GraftError when there is no valid report: `token-budget`, `agent-limit` (turns or
   * time), `model-rejected`, `model-no-answer`, or the transient `model-unavailable`.
   */
  run<Report>(task: Task<Report>): Promise<Report>;
  usage(): Usage;
  /** Tokens that the job may still spend. */
  remainingTokens(): number;
  /** Whether the configuration keeps this file from the model. */
  hides(path: string): boolean;
}
