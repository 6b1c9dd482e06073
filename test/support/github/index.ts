import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parse } from 'yaml';
import { GitHub, type Manifest } from './github.ts';
import { answer, answerStorage } from './server.ts';

export interface StandInOptions {
  /** `/api/v3` makes it GitHub Enterprise Server. */
  prefix?: string;
  /** By default Graft's own `app.yml`, so that tests prove its permissions and events suffice. */
  manifest?: Manifest;
}

export type StandIn = GitHub & {
  /** Throws if any request was unknown or invalid. */
  close(): Promise<void>;
};

const APP_MANIFEST = new URL('../../../app.yml', import.meta.url);

/** Starts a stateful stand-in for GitHub on loopback. */
export async function startGitHub(options: StandInOptions = {}): Promise<StandIn> {
  const { prefix = '', manifest = parse(readFileSync(APP_MANIFEST, 'utf8')) } = options;
  const [main, storage] = [await listen(), await listen()];
  const url = urlOf(main);
  const github = new GitHub({ url, apiUrl: url + prefix, storageUrl: urlOf(storage) }, manifest);
  // Reading a request fails when its sender is killed, and then nobody is left to answer.
  main.on('request', (message, response) =>
    answer(github, message, response).catch(() => response.destroy()),
  );
  storage.on('request', (message, response) => answerStorage(github, message, response));
  return Object.assign(github, {
    async close() {
      await github.webhooks.idle();
      for (const server of [main, storage]) server.close().closeAllConnections();
      github.assertValidRequests();
    },
  });
}

async function listen(): Promise<Server> {
  // An idle connection stays open, so that a client never reuses one just as it closes.
  const server = createServer({ keepAliveTimeout: 0 }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
}

function urlOf(server: Server): string {
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
