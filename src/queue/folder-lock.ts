import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface FolderLock {
  release(): Promise<void>;
}

/** A socket's path holds 103 bytes on macOS, and a longer one is cut silently. */
const LONGEST_FOLDER_BYTES = 80;

/**
 * Claims a folder, or returns undefined while another process holds it. Node has no flock, so the
 * lock is a listening socket: the system closes it on death, and other containers can see it.
 */
export async function lockFolder(folder: string): Promise<FolderLock | undefined> {
  const sockets = join(folder, 'lock');
  await mkdir(sockets, { recursive: true, mode: 0o700 });
  return process.platform === 'win32' ? lockByPipe(sockets) : lockBySocket(sockets);
}

/** Each claimant listens first and looks for rivals second, so two can never both win. */
function lockBySocket(sockets: string): Promise<FolderLock | undefined> {
  return withShortPath(sockets, async (short) => {
    const own = randomBytes(6).toString('hex');
    const server = await listen(join(short, own));
    const release = async (): Promise<void> => {
      server.close();
      await rm(join(sockets, own), { force: true });
    };
    for (const rival of await readdir(sockets)) {
      if (rival === own) continue;
      if (await isAlive(join(short, rival))) return release().then(() => undefined);
      await rm(join(sockets, rival), { force: true });
    }
    return { release };
  });
}

async function lockByPipe(folder: string): Promise<FolderLock | undefined> {
  const name = createHash('sha256')
    .update(await realpath(folder))
    .digest('hex');
  const server = await listen(`\\\\.\\pipe\\graft-${name}`).catch(() => undefined);
  return server && { release: async () => void server.close() };
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), 'listening');
  return server;
}

async function isAlive(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(code);
  } finally {
    socket.destroy();
  }
}

async function withShortPath<T>(folder: string, work: (path: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(folder) <= LONGEST_FOLDER_BYTES) return work(folder);
  const parent = await mkdtemp(join(tmpdir(), 'graft-'));
  try {
    await symlink(await realpath(folder), join(parent, 'l'));
    return await work(join(parent, 'l'));
  } finally {
    await rm(parent, { recursive: true, force: true });
  }
}
