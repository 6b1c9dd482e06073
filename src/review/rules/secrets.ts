import { chunk } from '../../core/collections.ts';
import { isProse, isTest } from '../../core/file-kinds.ts';
import { findSecrets, type Secret } from '../../core/secrets.ts';
import { removedLines } from '../../git/hunks.ts';
import { type AddedLine, matchAddedLines } from './added-lines.ts';
import type { Rule, RuleFinding } from './rule.ts';

const LINES_A_SCAN = 20_000;
/** Kinds that tests and guides spell out for local services and throw-away certificates. */
const OFTEN_A_SAMPLE = /^(privatekey|basicauth|database-connection-string) /;
const LOCAL_HOST = /@(localhost|127\.0\.0\.1|\[::1\]|[\w-]+(\.(test|local|invalid))?)([:/]|$)/;

export const secrets: Rule = {
  name: 'secret',
  gate: 'security',
  // Generated and ignored files too: a bundle leaks a key as well as its source does.
  async check({ files }) {
    const found: Array<Secret & { at: AddedLine }> = [];
    for (const lines of chunk(
      matchAddedLines(files, () => true),
      LINES_A_SCAN,
    )) {
      for (const secret of await findSecrets(lines.map(({ text }) => text).join('\n'))) {
        found.push({ ...secret, at: lines[secret.line - 1] as AddedLine });
      }
    }
    if (found.length === 0) return [];
    const removed = files.flatMap((file) => removedLines(file).map(({ text }) => text)).join('\n');
    return found
      .filter(({ value }) => !LOCAL_HOST.test(value))
      .map((secret) => describe(secret, secret.at, removed.includes(secret.value)));
  },
};

function describe({ kind, value }: Secret, { path, line }: AddedLine, moved: boolean): RuleFinding {
  const sample = OFTEN_A_SAMPLE.test(kind) && (isTest(path) || isProse(path));
  return {
    severity: moved || sample ? 'should' : 'must',
    path,
    line,
    subject: value,
    message: moved
      ? `A secret (${kind}) that was already committed is on this line. Anyone who can read the repository can use it.`
      : `This line adds what looks like a secret (${kind}). Anyone who can read the branch can use it.`,
    fix: 'Revoke it, since deleting the line leaves it in the history. Then read it from the environment or a secret store.',
  };
}
