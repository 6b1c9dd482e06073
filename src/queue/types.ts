import type { Failure } from '../core/errors.ts';

/** Each lane has its own slots. Chores are the App's own work. */
export const LANES = ['quick', 'slow', 'chore'] as const;
export type QueueLane = (typeof LANES)[number];

/** The repository of a job that belongs to none. */
export const NO_REPOSITORY = 0;

export interface NewJob {
  /** Taken once. The id of a follow-up starts with its parent's and a slash. */
  id: string;
  lane: QueueLane;
  repository: number;
  /** Jobs of one repository, thread and lane run one at a time, in order. */
  thread: string;
  /** Displaces the thread's earlier jobs with this key, in any lane. */
  latestWins?: string;
  /** Nobody is waiting for it, so other jobs go first. */
  background?: boolean;
  payload: unknown;
}

/** A job that this process holds. */
export interface Claim {
  id: string;
  lane: QueueLane;
  repository: number;
  /** pg-boss's name for this one attempt. A worker that has lost the job can settle nothing. */
  ticket: { id: string; retryCount: number };
  /** Undefined once the App is uninstalled from the repository. */
  payload: unknown;
  /** Once set, all that is left to do is to tell people. */
  failure: Failure | undefined;
  /** Counts every start, across crashes and replays. */
  attempt: number;
  /** Transient errors so far. */
  faults: number;
  /** How often in a row a process has died while it held the job. */
  crashes: number;
  storedAt: Date;
}

/** What processes tell each other: a lane has work, a job was cancelled, a repository is gone. */
export type Notice = QueueLane | 'cancelled' | 'uninstalled';
