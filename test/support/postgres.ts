import { execFileSync, type SpawnOptions, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { scratchFolder } from './scratch.ts';

export interface Postgres {
  /** The URL of a new, empty database. */
  createDatabase(): Promise<string>;
  stop(): Promise<void>;
}

const GIVEN_URL = process.env.GRAFT_TEST_DATABASE_URL;
const DEBIAN = '/usr/lib/postgresql';
const NOBODY = 65_534;

const binaries = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  ...(process.env.PATH ?? '').split(delimiter),
].find((folder) => existsSync(join(folder, 'initdb')));

export const hasPostgres = Boolean(GIVEN_URL ?? binaries);

/** Ends the name of a suite that needs PostgreSQL, so that a skipped one says why. */
export const ON_POSTGRES = hasPostgres
  ? 'on PostgreSQL'
  : 'on PostgreSQL (skipped: install it, or set GRAFT_TEST_DATABASE_URL)';

/** The server at GRAFT_TEST_DATABASE_URL, or else a throw-away cluster on loopback. */
export async function startPostgres({ fsync = false } = {}): Promise<Postgres> {
  const cluster = GIVEN_URL ? undefined : await startCluster(fsync);
  const url = GIVEN_URL ?? cluster?.url ?? '';
  const names: string[] = [];
  return {
    async createDatabase() {
      const name = `graft_test_${randomBytes(6).toString('hex')}`;
      await query(url, `CREATE DATABASE ${name}`);
      names.push(name);
      return Object.assign(new URL(url), { pathname: name }).href;
    },
    async stop() {
      if (cluster) return cluster.stop();
      for (const name of names) await query(url, `DROP DATABASE ${name} WITH (FORCE)`);
    },
  };
}

export async function query(url: string, text: string): Promise<pg.QueryResult> {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(text).finally(() => client.end());
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function startCluster(fsync: boolean) {
  if (!binaries) throw new Error('Install PostgreSQL, or set GRAFT_TEST_DATABASE_URL.');
  const folder = scratchFolder();
  // PostgreSQL refuses to run as root.
  const account = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  if (account) chownSync(folder, NOBODY, NOBODY);
  const options: SpawnOptions = { ...account, cwd: folder, stdio: 'ignore' };
  const layout = ['--no-sync', '--auth=trust', '--username=graft', '--encoding=UTF8', '--locale=C'];
  execFileSync(join(binaries, 'initdb'), [...layout, folder], options);

  const port = String(await freePort());
  const flags = ['-D', folder, '-h', '127.0.0.1', '-p', port, '-k', '', ...(fsync ? [] : ['-F'])];
  const server = spawn(join(binaries, 'postgres'), flags, options);
  const exited = once(server, 'exit');
  process.once('exit', () => server.kill('SIGQUIT'));
  const url = `postgres://graft@127.0.0.1:${port}/postgres`;
  while (!(await query(url, 'SELECT 1').catch(() => undefined))) {
    if (server.exitCode !== null) throw new Error('PostgreSQL did not start.');
    await sleep(50);
  }
  return {
    url,
    async stop() {
      server.kill('SIGINT');
      await exited;
    },
  };
}
