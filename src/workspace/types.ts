import type { Repository } from '../git/repository.ts';

export interface CommandResult {
  command: string;
  /** Not zero after a time-out. */
  exitCode: number;
  /** Both streams, in order, redacted and cut to the configured size. */
  output: string;
  timedOut: boolean;
}

export interface RunOptions {
  /** For installing dependencies. Other commands get it only where the configuration says so. */
  network?: boolean;
  timeoutSeconds?: number;
  /** A folder of the repository. */
  cwd?: string;
  /** More variables. Those of `workspace.env` outrank them. */
  env?: Record<string, string>;
}

/** A throw-away copy of one commit, and the only place where the repository's code runs. */
export interface Workspace {
  readonly repo: Repository;
  /** The commit that it was opened at or last reset to. */
  readonly commit: string;
  /** Its contents are untrusted: a path in it may be a link to anywhere. */
  readonly folder: string;
  /** Runs the configured or detected set-up command, with the network. Undefined if there is none. */
  setUp(): Promise<CommandResult | undefined>;
  /** Runs a shell command in the sandbox. A failing command is a result, not an error. */
  run(command: string, options?: RunOptions): Promise<CommandResult>;
  /** Stores the files as they stand, ignored ones aside, as a tree of `repo`. */
  snapshot(): Promise<string>;
  /** Makes the files those of a commit. Installed dependencies stay. */
  reset(commit: string): Promise<void>;
}

export interface Workspaces {
  /** Opens a workspace, lends it to `work` and removes it. Throws `no-sandbox` without one. */
  use<T>(repo: Repository, commit: string, work: (workspace: Workspace) => Promise<T>): Promise<T>;
}
