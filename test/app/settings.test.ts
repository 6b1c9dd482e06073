import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findCredentials } from '../../src/app/credentials.ts';
import { readSettings, settingsSchema } from '../../src/app/settings.ts';
import { startApp } from '../../src/app/start.ts';
import { freePort } from '../support/postgres.ts';
import { scratchFolder } from '../support/scratch.ts';

describe('the settings', () => {
  it('are all reported at once, without their values', () => {
    const env = { PORT: 'eighty', GRAFT_ROLE: 'both', DATABASE_URL: 'mysql://user:hunter2@host' };
    expect(() => readSettings(env)).toThrow(/PORT.*\n.*DATABASE_URL.*\n.*GRAFT_ROLE/);
    expect(() => readSettings(env)).not.toThrow(/hunter2/);
  });

  it('need a shared database for a role', () => {
    expect(() => readSettings({ GRAFT_ROLE: 'web' })).toThrow('needs DATABASE_URL');
  });

  it('take an empty variable as unset', () => {
    expect(readSettings({ PORT: '', DATABASE_URL: ' ' })).toEqual(readSettings({}));
  });

  it('are all in the manual', () => {
    const page = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
    expect(
      Object.keys(settingsSchema.shape).filter((name) => !page.includes(`\`${name}\``)),
    ).toEqual([]);
  });

  it('name the cause when the database or the data folder cannot be used', async () => {
    const GRAFT_DATA_DIR = scratchFolder();
    const DATABASE_URL = `postgres://graft:hunter2@127.0.0.1:${await freePort()}/graft`;
    const failure = await startApp({ GRAFT_DATA_DIR, DATABASE_URL }).catch((error) => error);
    expect([failure.code, failure.message]).toEqual([
      'database-unavailable',
      expect.not.stringContaining('hunter2'),
    ]);

    writeFileSync(join(GRAFT_DATA_DIR, 'file'), '');
    await expect(startApp({ GRAFT_DATA_DIR: join(GRAFT_DATA_DIR, 'file') })).rejects.toMatchObject({
      code: 'data-folder-unusable',
    });
  });
});

describe('the private key', () => {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const pem = privateKey.export({ type: 'pkcs1', format: 'pem' }).toString();
  const read = (env) => findCredentials(readSettings({ APP_ID: '1', WEBHOOK_SECRET: 'x', ...env }));
  const inFile = (content) => {
    const PRIVATE_KEY_PATH = join(scratchFolder(), 'key.pem');
    writeFileSync(PRIVATE_KEY_PATH, content);
    return { PRIVATE_KEY_PATH };
  };

  it.each([
    ['as it is', { PRIVATE_KEY: pem }],
    ['quoted, with \\n', { PRIVATE_KEY: JSON.stringify(pem) }],
    ['with spaces for line ends', { PRIVATE_KEY: pem.replaceAll('\n', ' ') }],
    ['in base64', { PRIVATE_KEY: Buffer.from(pem).toString('base64') }],
    ['from a file with a BOM and CRLF', inFile(`\ufeff${pem.replaceAll('\n', '\r\n')}`)],
    ['from a file in UTF-16', inFile(Buffer.from(`\ufeff${pem}`, 'utf16le'))],
  ])('is read %s', async (_how, env) => {
    expect(createPrivateKey((await read(env)).privateKey).equals(privateKey)).toBe(true);
  });

  it.each([
    ['cut short', { PRIVATE_KEY: pem.slice(0, 300) }],
    ['missing', { PRIVATE_KEY_PATH: join(scratchFolder(), 'absent.pem') }],
  ])('is refused when it is %s', async (_how, env) => {
    await expect(read(env)).rejects.toMatchObject({ code: 'bad-private-key' });
  });
});
