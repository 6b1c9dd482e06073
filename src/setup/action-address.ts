import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse as parseJson } from 'jsonc-parser';
import { z } from 'zod';
import { GraftError } from '../core/errors.ts';
import { PACKAGE_ROOT } from '../core/package.ts';
import { Repository } from '../git/repository.ts';
import { parseRemoteUrl } from '../github/origin.ts';
import { readerOf } from './files.ts';

/** What the example workflows say, for want of an address that holds for every copy of Graft. */
export const PLACEHOLDER_ADDRESS = 'OWNER/graft/action@main';

const ADDRESS = /^[\w.-]+\/[\w.-]+\/action@\w[\w./-]*$/;
const manifestSchema = z.object({
  name: z.string(),
  version: z.string(),
  repository: z
    .union([z.string(), z.object({ url: z.string() }).transform(({ url }) => url)])
    .optional(),
});
const lockSchema = z.object({
  packages: z.record(z.string(), z.object({ resolved: z.string().optional() })),
});

export const isPlaceholder = (address: string): boolean => address.startsWith('OWNER/');

export function checkAddress(address: string): string {
  if (ADDRESS.test(address)) return address;
  throw new GraftError(
    'usage',
    `${JSON.stringify(address)} is not the address of Graft's Action.`,
    'Write it as OWNER/REPO/action@REF, where REF is a tag, a branch or a commit.',
  );
}

/** Where on GitHub this copy of Graft came from: its clone's origin, npm's record, or its manifest. */
export async function ownAddress(root = fileURLToPath(PACKAGE_ROOT)): Promise<string | undefined> {
  const read = readerOf(root);
  const manifest = manifestSchema.parse(parseJson((await read('package.json')) ?? ''));
  const lock = lockSchema.safeParse(parseJson((await read('../.package-lock.json')) ?? '')).data;
  const [url, commit] = lock?.packages[`node_modules/${manifest.name}`]?.resolved?.split('#') ?? [];
  const repository = manifest.repository?.replace(/^(?:github:)?(?=[\w-]+\/)/, 'github.com:');
  return (
    (await addressOfClone(root)) ??
    addressOf(url, commit) ??
    addressOf(repository, `v${manifest.version}`)
  );
}

async function addressOfClone(root: string): Promise<string | undefined> {
  // Without a .git of its own, git would answer for the project that installed Graft.
  if (!existsSync(join(root, '.git'))) return undefined;
  const repo = await Repository.open(root);
  // A runner can only fetch a commit that has been pushed.
  const pushed = await repo.tryText(['merge-base', 'HEAD', 'origin/HEAD']);
  return addressOf(await repo.tryText(['remote', 'get-url', 'origin']), pushed);
}

function addressOf(url: string | undefined, ref: string | undefined): string | undefined {
  const hosted = url === undefined ? undefined : parseRemoteUrl(url);
  return hosted?.host === 'github.com' && ref ? `${hosted.fullName}/action@${ref}` : undefined;
}
