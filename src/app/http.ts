import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { GraftError, messageOf } from '../core/errors.ts';
import type { Surroundings } from './services.ts';

export const WEBHOOK_PATH = '/api/github/webhooks';

export interface Reply {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** By method and path, such as `GET /healthz`. */
export type Routes = Record<string, (request: IncomingMessage, url: URL) => Promise<Reply>>;

export interface HttpServer {
  url: string;
  /** Lets the requests that are under way end. */
  close(): Promise<void>;
}

/** GitHub waits no longer than this for an answer, on Enterprise Server. */
const REQUEST_TIME_LIMIT_MS = 30_000;
const CLOSE_TIME_LIMIT_MS = 2000;

export function say(status: number, text: string): Reply {
  return { status, body: `${text}\n` };
}

/** `routes` is asked for each request, because registration replaces them. */
export async function listen(
  { settings, log }: Surroundings,
  routes: () => Routes,
): Promise<HttpServer> {
  const { HOST, PORT } = settings;
  const server = createServer(
    { requestTimeout: REQUEST_TIME_LIMIT_MS },
    async (request, response) => {
      const { status, body, headers } = await route(routes(), request).catch((err: unknown) => {
        log.error({ err }, 'A request failed');
        return say(500, 'The request failed. See the log.');
      });
      const closing = !server.listening && { connection: 'close' };
      response.writeHead(status, {
        'content-type': 'text/plain; charset=utf-8',
        ...closing,
        ...headers,
      });
      response.end(body);
    },
  );
  // Longer than a proxy's usual minute, or it would reuse a connection that is just being closed.
  server.keepAliveTimeout = 75_000;
  await once(server.listen(PORT, HOST), 'listening').catch((cause: unknown) => {
    throw new GraftError(
      'cannot-listen',
      `Graft cannot listen on ${HOST}:${PORT} (${messageOf(cause)}).`,
      'Set HOST and PORT to an address that is free.',
    );
  });
  const host = HOST.includes(':') ? `[${HOST}]` : HOST;
  return {
    url: `http://${host}:${(server.address() as AddressInfo).port}`,
    close: () => close(server),
  };
}

async function route(routes: Routes, request: IncomingMessage): Promise<Reply> {
  const address = `http://graft${request.url}`;
  if (!URL.canParse(address)) return say(400, 'The address cannot be read.');
  const url = new URL(address);
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const handler = routes[`${method} ${url.pathname.replace(/(?<=.)\/$/, '')}`];
  return handler ? handler(request, url) : say(404, 'Not found.');
}

async function close(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), CLOSE_TIME_LIMIT_MS);
  await once(server.close(), 'close');
  clearTimeout(timer);
}
