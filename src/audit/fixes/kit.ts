import type { Agent } from '../../agent/types.ts';
import type { Config } from '../../config/load.ts';
import { GraftError } from '../../core/errors.ts';
import type { Progress } from '../../core/log.ts';
import type { Identity } from '../../git/commits.ts';
import type { Repository } from '../../git/repository.ts';
import type { Workspaces } from '../../workspace/types.ts';

/** What a fix is made with. */
export interface FixKit {
  repo: Repository;
  /** The commit that it is made on. */
  base: string;
  config: Config;
  now: Date;
  workspaces: Workspaces;
  agent(): Promise<Agent | undefined>;
  author: Identity;
  progress?: Progress;
  signal?: AbortSignal;
}

/** Ends one fix, with a reason for the person who asked for it. */
export function cannotFix(message: string, remedy = 'Mend it by hand.'): GraftError {
  return new GraftError('cannot-fix', message, remedy);
}

export const AUDIT_AGAIN = 'Run the audit again, and ask once more if it is still found.';
