import { findSecrets } from '../../../core/secrets.ts';
import type { Fault, Setting } from './settings.ts';

const SECRET_NAME =
  /(token|secret|password|passwd|(api|access|private|secret)[_-]?key|authorization|[_-](pat|key))$/i;
const SECRET_PARAMETER = /(?:[?&]|^--?|^)([\w-]+)[=:] ?([^&]+)/g;
const NOT_A_VALUE =
  /\$|\{\{|%\w+%|<.*>|^(op|env|file|vault):|^[.~]?\/|your|example|placeholder|change-?me|replace|dummy|here$|xxx|\*\*\*|\.\.\.|^[A-Z_]+$|^[a-z_.-]+$/;

/** Credentials that are told by their shape, or by the name that they are given. No value is quoted. */
export async function inlineSecrets(settings: readonly Setting[]): Promise<Fault[]> {
  const texts = settings.flatMap((setting) =>
    typeof setting.value === 'string'
      ? [{ ...setting, text: setting.value.replace(/\n/g, ' ') }]
      : [],
  );
  if (texts.length === 0) return [];
  const known = await findSecrets(texts.map(({ text }) => text).join('\n'));
  const kinds = new Map(known.map(({ line, kind }) => [line - 1, kind]));
  return texts.flatMap(({ keys, name, text, server }, index): Fault[] => {
    const kind = kinds.get(index);
    const label = typeof keys.at(-1) === 'number' ? (texts[index - 1]?.text ?? '') : name;
    const pairs = [
      [label, text],
      ...[...text.matchAll(SECRET_PARAMETER)].map((match) => match.slice(1)),
    ];
    const isNamed = pairs.some(
      ([key = '', value = '']) => SECRET_NAME.test(key) && looksReal(value),
    );
    if (!kind && !isNamed) return [];
    return [
      {
        keys,
        rule: 'inline-secret',
        severity: kind ? 'must' : 'should',
        message: `\`${name}\`${server ? ` of the server \`${server}\`` : ''} holds ${kind ? `a secret (${kind})` : 'what looks like a secret'}.`,
        fix: 'Revoke it, since history keeps it, and read the new one from the environment.',
      },
    ];
  });
}

function looksReal(value: string): boolean {
  const bare = value.replace(/^(bearer|basic|token) +/i, '');
  return /^\S{8,}$/.test(bare) && !NOT_A_VALUE.test(bare) && !/your|example/i.test(bare);
}
