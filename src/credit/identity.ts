import { oneLine, stripControls } from '../core/text.ts';
import type { Identity } from '../git/commits.ts';

/** The form in which a name and an address can neither end their line nor start another field. */
export function cleanIdentity({ name, email }: Identity): Identity {
  const clean = (text: string): string =>
    oneLine(stripControls(oneLine(text)).replace(/[<>]/g, ''));
  const address = clean(email).replaceAll(' ', '');
  const shown = clean(name);
  // Git refuses a name that is all punctuation.
  const usable = /[^\s.,:;"'\\]/.test(shown);
  return { name: usable ? shown : address.replace(/@.*/, '') || 'unknown', email: address };
}

/** `Name <address>` */
export function formatIdentity(identity: Identity): string {
  const { name, email } = cleanIdentity(identity);
  return `${name} <${email}>`;
}

export function parseIdentity(text: string): Identity | undefined {
  const [, name, email] = /^([^<>]*)<([^<>]*)>/.exec(text) ?? [];
  return name === undefined || email === undefined ? undefined : cleanIdentity({ name, email });
}

/** The account behind one of GitHub's noreply addresses. The old style has no id. */
export function parseNoreply(email: string): { login: string; hasId: boolean } | undefined {
  const [, id, login] = /^(\d+\+)?([\w[\]-]+)@users\.noreply\.[\w.-]+$/i.exec(email) ?? [];
  return login === undefined ? undefined : { login, hasId: id !== undefined };
}

/** Equal for two spellings of one address, and for both noreply forms of one account. */
export function addressKey({ name, email }: Identity): string {
  const login = parseNoreply(email)?.login;
  return (login ? `account ${login}` : email || `name ${name}`).toLowerCase();
}

export function isBot({ name, email }: Identity): boolean {
  return name.endsWith('[bot]') || email.includes('[bot]@');
}
