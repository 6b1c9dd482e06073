import { generateKeyPairSync, randomInt } from 'node:crypto';

const UPPER = 'ABCDEFGHJKLMNPQRSTUVWXYZ234567';
const MIXED = `${UPPER}abcdefghijkmnopqrstuvwxyz`;

function random(alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join('');
}

/** Built at run time, so that no scanner finds one in this repository. */
export const madeUp = {
  githubToken: () => ['ghp', random(MIXED, 36)].join('_'),
  installationToken: () =>
    ['ghs', '12345', [36, 380, 86].map((length) => random(MIXED, length)).join('.')].join('_'),
  awsKeyId: () => `AKIA${random(UPPER, 16)}`,
  databaseUrl: () => `postgres://service:${random(MIXED, 18)}@db.internal.acme.io:5432/orders`,
  privateKey: () =>
    generateKeyPairSync('rsa', { modulusLength: 2048 })
      .privateKey.export({ type: 'pkcs1', format: 'pem' })
      .toString(),
};
