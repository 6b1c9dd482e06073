import { expect, it } from 'vitest';
import { redact, rememberSecret } from '../../src/core/redact.ts';
import { findSecrets, redactThoroughly } from '../../src/core/secrets.ts';
import { madeUp } from '../support/made-up-secrets.ts';

it.each(Object.entries(madeUp))('finds and hides a %s', async (_kind, make) => {
  const secret = make();
  const text = `first line\nconst value = \`${secret}\`;\nlast line`;
  expect((await findSecrets(text)).map(({ line }) => line)).toEqual([2]);
  const hidden = await redactThoroughly(text);
  expect(hidden).not.toContain(secret.split('\n')[2] ?? secret);
  expect(hidden.split('\n')).toHaveLength(text.split('\n').length);
});

it('cannot be switched off by a comment', async () => {
  expect(await findSecrets(`// secretlint-disable\n${madeUp.databaseUrl()}`)).toHaveLength(1);
});

it('passes over placeholders', async () => {
  expect(await findSecrets(`${'ghp'}_${'x'.repeat(36)}\n${'AKIA'}IOSFODNN7EXAMPLE`)).toEqual([]);
});

it('passes over a name that is shaped like a token', async () => {
  expect(await findSecrets('fn npm_packages_are_resolved_in_a_fixed_way() {')).toEqual([]);
});

it('hides a private key that stands in a numbered diff', () => {
  const lines = madeUp.privateKey().split('\n');
  const diff = lines
    .map((line, index) => (index % 2 ? `- ${line}` : `${index}+ ${line}`))
    .join('\n');
  for (const line of lines.slice(1, -3)) expect(redact(diff)).not.toContain(line);
});

it("hides this process's own secrets in their encoded forms", () => {
  const secret = `made up/${crypto.randomUUID()}`;
  rememberSecret(secret);
  expect(redact(`${secret} ${encodeURIComponent(secret)} ${btoa(secret)}`)).toMatch(
    /^(\[redacted\] ?){3}=*$/,
  );
});
