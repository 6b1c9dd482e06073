import type { Forge } from '../forge/forge.ts';
import type { Access } from './job.ts';
import type { JobRequest } from './request.ts';

/** Asked of GitHub each time: `author_association` tells a relationship, not a permission. */
export async function canWrite(forge: Forge, login: string): Promise<boolean> {
  const permission = await forge.users.permissionOf(login);
  return permission === 'write' || permission === 'admin';
}

export async function mayRun(forge: Forge, request: JobRequest, access: Access): Promise<boolean> {
  const { askedBy, threadAuthor } = request;
  if (askedBy === undefined || access === 'anyone') return true;
  if (access === 'author' && askedBy.login === threadAuthor) return true;
  return canWrite(forge, askedBy.login);
}

export function renderRefusal(access: Access): string {
  const who = access === 'author' ? 'the author, or someone' : 'someone';
  return `Only ${who} with write permission on this repository can ask for that, so nothing was done. A maintainer can ask for you.`;
}
