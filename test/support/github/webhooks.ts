import { createHmac, randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { APP_ID } from './credentials.ts';
import type { Json } from './http.ts';
import { timestamp } from './records.ts';

export interface GitHubEvent {
  /** The delivery's GUID, which a redelivery keeps. */
  id: string;
  name: string;
  sender: string;
  payload: Json;
}

export interface Delivery {
  /** Nineteen digits, more than a JavaScript number holds. */
  id: bigint;
  event: GitHubEvent;
  redelivery: boolean;
  deliveredAt: string;
  /** Zero when there was no answer. */
  statusCode: number;
  milliseconds: number;
}

const TIME_LIMIT_MS = 10_000;

/** The App's webhook. Like GitHub, it tries a delivery once and keeps a record. */
export class Webhooks {
  readonly secret = randomBytes(20).toString('hex');
  readonly deliveries: Delivery[] = [];
  /** While this is unset, deliveries fail as if the App were down. */
  url: string | undefined;
  readonly #inFlight = new Set<Promise<unknown>>();
  #lastId = 3_800_000_000_000_000_001n;

  get busy(): boolean {
    return this.#inFlight.size > 0;
  }

  deliver(event: GitHubEvent, { redelivery = false } = {}): Promise<Delivery> {
    const sending = this.#send(event, redelivery).finally(() => this.#inFlight.delete(sending));
    this.#inFlight.add(sending);
    return sending;
  }

  async idle(): Promise<void> {
    while (this.busy) await Promise.all(this.#inFlight);
  }

  async #send(event: GitHubEvent, redelivery: boolean): Promise<Delivery> {
    // Synchronous set-up that follows the event must not use up the delivery's time.
    await setImmediate();
    const started = performance.now();
    const statusCode = await this.#post(event).catch(() => 0);
    this.#lastId += 2n;
    const delivery = {
      id: this.#lastId,
      event,
      redelivery,
      deliveredAt: timestamp(),
      statusCode,
      milliseconds: performance.now() - started,
    };
    this.deliveries.push(delivery);
    return delivery;
  }

  async #post({ id, name, payload }: GitHubEvent): Promise<number> {
    if (!this.url) return 0;
    const body = JSON.stringify(payload);
    const signature = createHmac('sha256', this.secret).update(body).digest('hex');
    const response = await fetch(this.url, {
      method: 'POST',
      body,
      signal: AbortSignal.timeout(TIME_LIMIT_MS),
      headers: {
        'content-type': 'application/json',
        'user-agent': 'GitHub-Hookshot/stand-in',
        'x-github-event': name,
        'x-github-delivery': id,
        'x-github-hook-installation-target-id': String(APP_ID),
        'x-github-hook-installation-target-type': 'integration',
        'x-hub-signature-256': `sha256=${signature}`,
      },
    });
    await response.arrayBuffer();
    return response.status;
  }
}
