import { createPrivateKey } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { GraftError, messageOf } from '../core/errors.ts';
import { decodeText } from '../core/text.ts';
import type { Settings } from './settings.ts';

const VERSION = 1;

const credentialsSchema = z.object({
  appId: z.number(),
  privateKey: z.string(),
  webhookSecret: z.string().min(1),
});
export type Credentials = z.infer<typeof credentialsSchema>;

/** From the environment, or else as registration saved them. Undefined before the first run. */
export async function findCredentials(settings: Settings): Promise<Credentials | undefined> {
  const { APP_ID, WEBHOOK_SECRET } = settings;
  if (!APP_ID || !WEBHOOK_SECRET) return readSaved(savedPath(settings));
  return {
    appId: Number(APP_ID),
    privateKey: await readKey(settings),
    webhookSecret: WEBHOOK_SECRET,
  };
}

/** Returns the file's path. */
export async function saveCredentials(settings: Settings, saved: Credentials): Promise<string> {
  const path = savedPath(settings);
  const text = JSON.stringify({ version: VERSION, ...saved }, undefined, 2);
  await writeFile(`${path}.new`, text, { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
  return path;
}

function savedPath({ GRAFT_DATA_DIR }: Settings): string {
  return join(GRAFT_DATA_DIR, 'credentials.json');
}

async function readSaved(path: string): Promise<Credentials | undefined> {
  if (!existsSync(path)) return undefined;
  try {
    const saved = JSON.parse(decodeText(await readFile(path)));
    return credentialsSchema.extend({ version: z.literal(VERSION) }).parse(saved);
  } catch {
    // The parser's own message would quote the file.
    throw new GraftError(
      'bad-credentials',
      `${path} cannot be read as this release's credentials.`,
      'Restore it, set APP_ID, PRIVATE_KEY and WEBHOOK_SECRET, or delete it to register again.',
    );
  }
}

/** Takes PEM as it is, with `\n` for its line ends, or in base64, as Probot does. */
async function readKey({ PRIVATE_KEY, PRIVATE_KEY_PATH = '' }: Settings): Promise<string> {
  try {
    const text = PRIVATE_KEY ?? decodeText(await readFile(PRIVATE_KEY_PATH));
    const pem = text.includes('-----BEGIN') ? text : Buffer.from(text, 'base64').toString();
    const lines = pem.replace(/\\[rn]|"/g, '\n').replace(/\s*(-----[A-Z ]+-----)\s*/g, '\n$1\n');
    const key = createPrivateKey(lines);
    if (key.asymmetricKeyType !== 'rsa') throw new Error('it is not an RSA key');
    return key.export({ type: 'pkcs8', format: 'pem' }).toString();
  } catch (error) {
    throw new GraftError(
      'bad-private-key',
      `${PRIVATE_KEY ? 'PRIVATE_KEY' : 'PRIVATE_KEY_PATH'} gives no usable key (${messageOf(error)}).`,
      "Generate a private key on the App's settings page, and give Graft the whole .pem file.",
    );
  }
}
