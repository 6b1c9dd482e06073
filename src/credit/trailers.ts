import { unique } from '../core/collections.ts';
import { BODY_LIMIT_BYTES, defuse, fitBody, sections } from '../core/markdown.ts';
import { oneLine, stripControls } from '../core/text.ts';
import type { Identity } from '../git/commits.ts';
import { formatIdentity, parseIdentity } from './identity.ts';

export interface SplitMessage {
  /** The message without the lines below. */
  text: string;
  coAuthors: Identity[];
  /** `Signed-off-by`, `Reviewed-by` and the like, as whole lines. */
  attestations: string[];
}

const PERSON_TRAILER = /^([a-z][a-z-]{0,40}-by)[ \t]*:(.*)$/is;
/** Git looks for no trailer below a patch divider or a scissors line. */
const ENDS_THE_MESSAGE = /^(?=---|# -+ >8 -+)/gm;
const SKIPS_CI = /\[(skip \w+|\w+ skip|no ci)\]/gi;
const ROOM_FOR_MARKER = 8000;

/**
 * Takes the lines that name people out of a commit message. They count wherever they stand, since
 * squashes and cherry-pick notes often leave them above the last paragraph.
 */
export function splitMessage(message: string): SplitMessage {
  const [subject = '', ...body] = message.split(/\r?\n/);
  const kept = [subject];
  const coAuthors: Identity[] = [];
  const attestations: string[] = [];
  for (const line of body) {
    const [, key, value = ''] = PERSON_TRAILER.exec(line) ?? [];
    const person = parseIdentity(value);
    if (!key || !person) kept.push(line);
    else if (key.toLowerCase() === 'co-authored-by') coAuthors.push(person);
    else attestations.push(`${key}: ${oneLine(stripControls(value))}`);
  }
  const text = kept.join('\n').replace(/\n{3,}/g, '\n\n');
  return { text: text.trim(), coAuthors, attestations };
}

export function coAuthorTrailer(person: Identity): string {
  return `Co-authored-by: ${formatIdentity(person)}`;
}

/**
 * A commit message whose last paragraph is exactly these trailers. Others wrote its text, and a
 * `[skip ci]` anywhere in that would keep CI from checking the commit.
 */
export function withTrailers(message: string, trailers: readonly string[]): string {
  const text = message.replaceAll('\0', '').trim().replace(ENDS_THE_MESSAGE, ' ');
  return sections(text.replace(SKIPS_CI, '($1)'), unique(trailers).join('\n'));
}

/** A pull request's body that ends in the trailers, however long it is, for a squash to copy. */
export function bodyWithTrailers(markdown: string, trailers: readonly string[]): string {
  // Escapes would end up in the commit, so only what GitHub would act on is broken.
  const block = unique(trailers)
    .map((line) => defuse(line).replace(/(?<=\])(?=[([])|(?<=!)(?=\[)|(?<=<)(?=[!?/])/g, '\u200B'))
    .join('\n');
  const room = BODY_LIMIT_BYTES - ROOM_FOR_MARKER - Buffer.byteLength(block);
  return sections(fitBody(markdown.replace(ENDS_THE_MESSAGE, ' '), room), block);
}
