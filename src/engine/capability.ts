import type { CommentEvent, ForgeEvent } from '../forge/events.ts';
import type { Job } from './job.ts';
import type { Order } from './request.ts';
import type { WorkspaceTask } from './workspace-task.ts';

export interface CommentCommand {
  verb: string;
  /** What follows the verb, as the help shows it. */
  usage?: string;
  summary: string;
  on: 'pull' | 'issue' | 'any';
  /** `text` is all that follows the verb. Undefined means that it does not fit the usage. */
  order(text: string, event: CommentEvent): Order | undefined;
}

/** Everything that one capability offers on GitHub. */
export interface Capability {
  commands: readonly CommentCommand[];
  jobs: readonly Job[];
  tasks?: readonly WorkspaceTask[];
  /** Pure and quick: it runs before a webhook is acknowledged. It never sees a command. */
  onEvent(event: ForgeEvent): Order[];
}
