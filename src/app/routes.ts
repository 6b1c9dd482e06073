import type { IncomingMessage } from 'node:http';
import type { Probot } from 'probot';
import { type DeliveryOutcome, storeDelivery } from './deliveries.ts';
import { type Reply, type Routes, say, WEBHOOK_PATH } from './http.ts';
import type { Services } from './services.ts';

type Received = Parameters<Probot['receive']>[0];

/** GitHub sends no larger payload. */
const MAX_BODY_BYTES = 25 * 2 ** 20;

export function appRoutes(services: Services): Routes {
  const { queue, metrics, settings } = services;
  return {
    ...(settings.GRAFT_ROLE !== 'worker' && { [`POST ${WEBHOOK_PATH}`]: webhookRoute(services) }),
    'GET /healthz': () =>
      queue.depths().then(
        () => say(200, 'ok'),
        () => say(503, 'The queue cannot be reached.'),
      ),
    async 'GET /metrics'() {
      const { type, text } = await metrics.render(queue);
      return { status: 200, body: text, headers: { 'content-type': type } };
    },
  };
}

/** Probot's own middleware answers 202 after nine seconds, whether or not the job is stored. */
function webhookRoute(services: Services): Routes[string] {
  const { probot, metrics, log } = services;
  probot.onAny(async (delivery) => {
    const outcome = await storeDelivery(services, delivery);
    record(outcome, { delivery: delivery.id, event: delivery.name });
  });

  function record(outcome: DeliveryOutcome | 'refused' | 'failed', fields: object): void {
    metrics.deliveries.inc({ outcome });
    const level = outcome === 'stored' || outcome === 'ignored' ? 'info' : 'warn';
    log[level]({ ...fields, outcome }, 'Delivery');
  }

  return async (request) => {
    const stopTimer = metrics.deliverySeconds.startTimer();
    const received = await verify(probot, request);
    if ('status' in received) {
      record('refused', {
        delivery: request.headers['x-github-delivery'],
        why: received.body.trim(),
      });
      return received;
    }
    try {
      await probot.receive(received);
      stopTimer();
      return say(200, 'ok');
    } catch (err) {
      record('failed', { delivery: received.id, event: received.name, err });
      return say(500, 'The delivery could not be stored.');
    }
  };
}

async function verify(probot: Probot, request: IncomingMessage): Promise<Received | Reply> {
  const [id, name, signature] = ['x-github-delivery', 'x-github-event', 'x-hub-signature-256'].map(
    (header) => request.headersDistinct[header]?.[0],
  );
  if (!id || !name || !signature) {
    return say(400, 'X-GitHub-Delivery, X-GitHub-Event and X-Hub-Signature-256 are required.');
  }
  const body = await readBody(request);
  if (body === undefined) return say(413, 'The payload is larger than 25 MB.');
  if (!body || !(await probot.webhooks.verify(body, signature).catch(() => false))) {
    return say(
      400,
      "The signature does not match. Set WEBHOOK_SECRET to the App's webhook secret.",
    );
  }
  try {
    const payload: unknown = JSON.parse(body);
    if (payload && typeof payload === 'object') return { id, name, payload } as Received;
  } catch {
    // Answered below, like JSON that is no object.
  }
  return say(400, "The payload is not a JSON object. Set the webhook's content type to JSON.");
}

/** What exceeds the limit is read and let go, so that the sender can hear the refusal. */
async function readBody(request: AsyncIterable<Buffer>): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return bytes > MAX_BODY_BYTES ? undefined : Buffer.concat(chunks).toString();
}
