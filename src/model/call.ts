import { setTimeout as sleep } from 'node:timers/promises';
import type { Model } from '../agent/model.ts';
import type { Send } from './client.ts';
import { classify } from './errors.ts';
import { toBody, toReply } from './messages.ts';

const RETRIES = 2;
const FIRST_WAIT_MS = 500;
/** A longer wait is passed up in the error, for the queue to sit out. */
const LONGEST_WAIT_MS = 60_000;

export function modelOver(send: Send): Model {
  return async (request, signal) => {
    const body = toBody(request);
    for (let retry = 0; ; retry++) {
      try {
        const message = await send(body, { signal });
        if (!Array.isArray(message?.content) || typeof message.usage?.input_tokens !== 'number') {
          throw new Error('the reply is not a message');
        }
        return toReply(message);
      } catch (cause) {
        signal.throwIfAborted();
        const error = classify(cause, request.model);
        const wait = error.retryAfterMs ?? FIRST_WAIT_MS * 2 ** retry * (1 - Math.random() / 4);
        if (!error.transient || retry === RETRIES || wait > LONGEST_WAIT_MS) throw error;
        await sleep(wait, undefined, { signal }).catch(() => signal.throwIfAborted());
      }
    }
  };
}
