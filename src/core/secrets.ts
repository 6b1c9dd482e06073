import { lazy, uniqueBy } from './collections.ts';
import { maskLines, redact, TOKEN_PATTERNS } from './redact.ts';

export interface Secret {
  kind: string;
  /** 1-based, in the scanned text. */
  line: number;
  value: string;
}

interface Match {
  kind: string;
  start: number;
  end: number;
}

/** Documentation and tests spell out credentials that are plainly not real. */
const PLACEHOLDER = /example|placeholder|your[-_]|dummy|redacted|(\w)\1{7,}|\$\{|\{\{|<\w[^>]*>/i;
/** A name such as `npm_modules_are_read_in_order` can have a token's prefix and length. */
const WORDS = /^[a-z]+([_-][a-z]*){3,}$/i;

const loadScanner = lazy(async () => {
  const [{ lintSource }, { rules }] = await Promise.all([
    import('@secretlint/core'),
    import('@secretlint/secretlint-rule-preset-recommend'),
  ]);
  // With the comment filter, a comment in the scanned text could switch the scan off.
  const active = rules.filter((rule) => !rule.meta.id.endsWith('filter-comments'));
  const config = { rules: active.map((rule) => ({ id: rule.meta.id, rule })) };
  return (content: string) =>
    lintSource({
      source: { content, filePath: 'text.txt', ext: '.txt', contentType: 'text' },
      options: { config, noPhysicFilePath: true },
    });
});

/** The credentials in a text, one a line at most. Each call has a fixed cost, so scan in bulk. */
export async function findSecrets(text: string): Promise<Secret[]> {
  let line = 1;
  let position = 0;
  const secrets = (await findMatches(text)).map(({ kind, start, end }) => {
    for (; position < start; position++) if (text[position] === '\n') line++;
    return { kind, line, value: text.slice(start, end) };
  });
  const real = secrets.filter(
    ({ value }) => value.includes('PRIVATE KEY') || !(PLACEHOLDER.test(value) || WORDS.test(value)),
  );
  return uniqueBy(real, (secret) => secret.line);
}

/** Like `redact`, and also hides every kind of credential that `findSecrets` knows. */
export async function redactThoroughly(text: string): Promise<string> {
  let result = '';
  let position = 0;
  for (const { start, end } of await findMatches(text)) {
    if (end <= position) continue;
    result += text.slice(position, start) + maskLines(text.slice(Math.max(start, position), end));
    position = end;
  }
  return redact(result + text.slice(position));
}

async function findMatches(text: string): Promise<Match[]> {
  const scan = await loadScanner();
  const { messages } = await scan(text);
  const byShape = TOKEN_PATTERNS.flatMap(({ kind, pattern }) =>
    [...text.matchAll(pattern)].map(({ index, 0: value }) => ({
      kind,
      start: index,
      end: index + value.length,
    })),
  );
  const byRule = messages.map(({ ruleId, range: [start, end] }) => ({
    kind: `${ruleId.replace('@secretlint/secretlint-rule-', '')} credential`,
    start,
    end,
  }));
  return [...byShape, ...byRule].sort((a, b) => a.start - b.start);
}
