import type { Logger } from '../core/log.ts';
import type { Engine } from '../engine/engine.ts';
import type { Database } from '../queue/database.ts';
import { Inbox } from '../queue/inbox.ts';
import { Intake } from './intake.ts';
import { Periodic } from './periodic.ts';

/** Each process admits its own deliveries at once. Polling finds what a dead one left. */
const POLL_SECONDS = 2;

/** The intake for deliveries, which must be answered quickly: it stores now, and queues soon. */
export interface Reception {
  intake: Intake;
  close(): Promise<void>;
}

export function openReception(engine: Engine, database: Database, log: Logger): Reception {
  const inbox = new Inbox(database);
  const admitting = new Periodic(POLL_SECONDS, log, () => inbox.admitAll());
  return {
    intake: new Intake(engine, async (job) => {
      const isNew = await inbox.put(job);
      void admitting.run();
      return isNew;
    }),
    close() {
      inbox.close();
      return admitting.stop();
    },
  };
}
