export const REDACTED = '[redacted]';

/** Credentials that can be told by their shape alone. No pattern fixes a length that may grow. */
export const TOKEN_PATTERNS: ReadonlyArray<{ kind: string; pattern: RegExp }> = [
  { kind: 'GitHub installation token', pattern: /\bghs_[\w.-]{36,}/g },
  { kind: 'GitHub token', pattern: /\b(?:gh[pour]_[A-Za-z0-9]{36,}|github_pat_\w{50,})/g },
  { kind: 'AWS access key id', pattern: /\b(?:AKIA|ASIA)[A-Z0-9]{16}\b/g },
  { kind: 'Anthropic API key', pattern: /\bsk-ant-[\w-]{24,}/g },
  { kind: 'OpenAI API key', pattern: /\bsk-(?:proj|svcacct|admin)-[\w-]{40,}/g },
  { kind: 'Slack token', pattern: /\bxox[abprs]-\d[\w-]{16,}/g },
  { kind: 'npm token', pattern: /\bnpm_[A-Za-z0-9]{36,}/g },
  { kind: 'Stripe key', pattern: /\b[sr]k_live_[A-Za-z0-9]{20,}/g },
  { kind: 'Google API key', pattern: /\bAIza[\w-]{35,}/g },
];

const PRIVATE_KEY =
  /(?<=-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----)(?:[\w\s+/=\\:,"'|]|-(?!-)){40,20000}/g;
const URL_PASSWORD = /(?<=:\/\/[^\s/:@]{1,100}:)(?![$<{%])[^\s/@]{3,600}(?=@)/g;
const JSON_WEB_TOKEN = /(?<![\w-])eyJ[\w-]{10,}\.eyJ[\w-]{10,}\.[\w-]{10,}/g;
const SHORTEST_SECRET = 8;

const knownSecrets = new Set<string>();

/** Makes `redact` hide a credential of this process, in its encoded forms too. */
export function rememberSecret(secret: string | undefined): void {
  if (!secret || secret.length < SHORTEST_SECRET) return;
  knownSecrets.add(secret);
  knownSecrets.add(encodeURIComponent(secret));
  knownSecrets.add(Buffer.from(secret).toString('base64').replace(/=+$/, ''));
}

/** Hides secrets before text goes to the model, a log or GitHub. Line numbers stay as they were. */
export function redact(text: string): string {
  let result = text;
  for (const secret of knownSecrets) result = result.replaceAll(secret, maskLines);
  for (const { pattern } of TOKEN_PATTERNS) result = result.replace(pattern, REDACTED);
  return result
    .replace(PRIVATE_KEY, maskLines)
    .replace(URL_PASSWORD, REDACTED)
    .replace(JSON_WEB_TOKEN, REDACTED);
}

export function maskLines(secret: string): string {
  return secret.replace(/[^\r\n]+/g, REDACTED);
}
