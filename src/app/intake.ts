import type { Engine } from '../engine/engine.ts';
import type { JobRequest } from '../engine/request.ts';
import type { ForgeEvent } from '../forge/events.ts';
import { type NewJob, NO_REPOSITORY } from '../queue/types.ts';
import { type Chore, toPayload } from './payload.ts';

export const SCHEDULE_ID_PREFIX = 'schedule:';

type Store = (job: NewJob) => Promise<boolean>;

/** Turns events, requests and chores into queued jobs. Each method says whether any was new. */
export class Intake {
  readonly #engine: Engine;
  readonly #store: Store;

  constructor(engine: Engine, store: Store) {
    this.#engine = engine;
    this.#store = store;
  }

  async event(installation: number, event: ForgeEvent): Promise<boolean> {
    let anyNew = false;
    for (const request of this.#engine.route(event)) {
      anyNew = (await this.request(installation, request)) || anyNew;
    }
    return anyNew;
  }

  request(installation: number, request: JobRequest): Promise<boolean> {
    return this.#store({
      id: request.id,
      lane: this.#engine.laneOf(request),
      repository: request.repository.id,
      thread: String(request.thread ?? ''),
      latestWins: request.latestWins,
      // Most repositories share the default schedule, and no review should wait for them all.
      background: request.id.startsWith(SCHEDULE_ID_PREFIX),
      payload: toPayload({ kind: 'request', installation, request }),
    });
  }

  /** `cause` tells this chore from others of its kind, such as by a delivery's id. */
  chore(cause: string, chore: Chore): Promise<boolean> {
    const repository = 'repository' in chore ? chore.repository.id : NO_REPOSITORY;
    const installation = 'installation' in chore ? chore.installation : undefined;
    return this.#store({
      id: `${cause}/${chore.kind}:${repository}`,
      lane: 'chore',
      repository,
      thread: `${chore.kind}:${installation ?? 'all'}`,
      latestWins: chore.kind,
      payload: toPayload(chore),
    });
  }
}
