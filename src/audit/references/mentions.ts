import { declarationAt, wordsIn } from './declarations.ts';
import type { Document, Span } from './document.ts';
import { speaksOfThePast } from './scope.ts';

export interface Mention {
  path: string;
  line: number;
  name: string;
  /** The function of which `name` is said to be a parameter. */
  owner?: string;
  /** Where the name is a plain word that may mean anything: what it is called on, or else empty. */
  receiver?: string;
}

const REFERENCE =
  /^(?:new |await |~)?((?:[\w$]+(?:\.|::|#))*)([A-Za-z_$][\w$]+)(?:\((.*)\)(?:;|:.*| ->.*)?)?$/;
const CALL = /(?<![\w$.:])([A-Za-z_$][\w$]+)\(([^()]*)/g;
const PROGRAM_TEXT =
  /^([cm]?[jt]sx?|(java|type)script|py|python|go|rs|rust|java|kotlin|ruby|rb|php|swift)$/;
/** camelCase or snake_case, which no word of a sentence is. */
const CODE_SHAPED = /[a-z\d][A-Z]|[A-Za-z\d]_[A-Za-z\d]/;

/** The functions, types and parameters that a document names and does not define itself. */
export function mentionsIn(document: Document): Mention[] {
  const program = document.code.filter(({ language }) => PROGRAM_TEXT.test(language));
  const mentions = [
    ...document.spans.map((span) => ({ span, found: inSpan(span) })),
    ...program.map((span) => ({ span, found: inProgram(span) })),
  ]
    .filter(({ span, found }) => found.length > 0 && !speaksOfThePast(span))
    .flatMap(({ span, found }) =>
      found.map((mention) => ({ ...mention, path: document.path, line: span.line })),
    );

  const examples = document.code.map(({ text }) => text.trimStart()).join('\n');
  const own = wordsIn(examples, new Set(mentions.map(({ name }) => name))).filter((word) => {
    const parameters = declarationAt(examples, word);
    // A bare signature describes the code's function. One with a body is an example's own.
    return (
      parameters !== undefined &&
      /^[^\n]*([{:]\n|=)/.test(examples.slice(word.index, word.index + 300))
    );
  });
  const defined = new Set(own.map(({ name }) => name));
  return mentions.filter(({ name, owner }) => owner !== undefined || !defined.has(name));
}

type Named = Pick<Mention, 'name' | 'owner' | 'receiver'>;

function inSpan({ text, sentence, heading }: Span): Named[] {
  const [, qualifier, name, inside] = REFERENCE.exec(text) ?? [];
  if (name === undefined) return [];
  const isCall = inside !== undefined;
  const isSaidToBeCode =
    sentence.includes(`\`${text}\` function`) || sentence.includes(`function \`${text}\``);
  const isCode = CODE_SHAPED.test(name) || (isCall && !qualifier) || isSaidToBeCode;
  const receiver = /([\w$]+)\W+$/.exec(qualifier ?? '')?.[1] ?? '';
  const named: Named[] = isCode ? [{ name }] : isCall || !qualifier ? [{ name, receiver }] : [];
  if (isCall) return [...named, ...argumentsOf(name, inside)];
  if (qualifier) return named;
  const owners = `${heading} ${sentence}`.matchAll(/([A-Za-z_$][\w$]+)(?:\(|`)/g);
  const isListed =
    /^\s*([-*|]|\d+\.)\s/.test(sentence) || /\b(param|argument|option|pass)/i.test(sentence);
  const candidates = isListed ? [...owners].slice(0, 6).map(([, owner]) => owner) : [];
  if (isListed && /^[\w$]+$/.test(heading)) candidates.push(heading);
  return [
    ...named,
    ...candidates.filter((owner) => owner !== name).map((owner) => ({ name, owner })),
  ];
}

function inProgram({ text }: Span): Named[] {
  return [...text.replace(/(^|\s)(\/\/|#).*/, '').matchAll(CALL)].flatMap(
    ([, name = '', inside = '']) => [
      ...(CODE_SHAPED.test(name) ? [{ name }] : []),
      // In an example a bare argument is a variable, so only those passed by name count.
      ...[...inside.matchAll(/(\w{2,})(?:=(?![=>])|\??: )/g)].map(([, key = '']) => ({
        name: key,
        owner: name,
      })),
    ],
  );
}

function argumentsOf(owner: string, inside: string): Named[] {
  const names = inside.matchAll(/(?:^|[,{[])\s*([A-Za-z_$][\w$]+)/g);
  return [...names].map(([, name = '']) => ({ name, owner }));
}
