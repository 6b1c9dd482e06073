export interface Word {
  name: string;
  index: number;
}

/** A word, or else a line of comment to pass over. */
const WORD_OR_COMMENT = /^[ \t]*(?:\/\/|# |\/?\*+ ).*|[A-Za-z_$][\w$]+/gm;
const KEYWORD =
  /\b(?:function\*?|def|fn|fun|func(?: \([^)]*\))?|class|interface|struct|enum|trait|module|macro_rules!)\s+$|^(?:(?:export|pub(?:\(\w+\))?|declare) )*(?:const|let|var|static|type) +$|^(?:module\.)?exports\.$/;
const BEFORE_METHOD =
  /^\s*(?!.*\b(?:return|new|await|else|if|throw|match|while|for)\b)(?:[\w<>[\],*]+ +)*$/;
const TAKES_FIELDS = /opt(ion)?s|conf|param|props|args|settings|[:\s*&][A-Z]/;
const LONGEST_SIGNATURE = 1500;

/** The places where code, as opposed to a comment, uses one of the names. */
export function wordsIn(text: string, names: { has(name: string): boolean }): Word[] {
  const words: Word[] = [];
  for (const { 0: name, index } of text.matchAll(WORD_OR_COMMENT)) {
    if (names.has(name)) words.push({ name, index });
  }
  return words;
}

/**
 * The parameter names of what is declared here, or undefined where the word is only used. It goes
 * by shapes that languages share, since old versions of thousands of files cannot all be parsed.
 */
export function declarationAt(text: string, { name, index }: Word): string[] | undefined {
  const near = text.slice(Math.max(0, index - 200), index);
  const before = near.slice(near.lastIndexOf('\n') + 1);
  const after = text.slice(index + name.length, index + name.length + LONGEST_SIGNATURE);
  const { inside, rest } = parenthesesAt(after);
  const isMethod = BEFORE_METHOD.test(before) && /^ *(:[^;=\n]*|throws [\w, ]+)?\s*\{/.test(rest);
  const isConstant = before === '' && /^[A-Z_\d]+$/.test(name) && after.startsWith(' = ');
  if (!KEYWORD.test(before) && !isMethod && !isConstant) return undefined;
  return inside.replace(/(:|=)[^,{}]*/g, '').match(/\*\*|\.\.\.|[A-Za-z_$][\w$]*/g) ?? [];
}

/**
 * The text in which a parameter of this declaration would be named: the function itself, or its
 * whole file where the parameter may have become a field of a class or of an options object.
 */
export function reachOf(text: string, { name, index }: Word): string {
  const start = text.lastIndexOf('\n', index) + 1;
  const before = text.slice(start, index);
  const after = text.slice(index + name.length, index + name.length + LONGEST_SIGNATURE);
  const { inside, rest } = parenthesesAt(after);
  if (rest === '' || /\bclass\s/.test(before) || TAKES_FIELDS.test(inside)) return text;
  const depth = /^[ \t]*/.exec(before)?.[0].length ?? 0;
  const end = text.slice(index).search(new RegExp(`\\n[ \\t]{0,${depth}}[^\\s)\\]{}>]`));
  return text.slice(start, end === -1 ? undefined : index + end);
}

function parenthesesAt(text: string): { inside: string; rest: string } {
  const start = /^(?:<[^(]{0,200}>| *= *(?:async *)?(?:function *)?)? ?\(/.exec(text)?.[0].length;
  let depth = 1;
  for (let index = start ?? text.length; index < text.length; index++) {
    if (text[index] === '(') depth++;
    else if (text[index] === ')' && --depth === 0) {
      return { inside: text.slice(start, index), rest: text.slice(index + 1) };
    }
  }
  return { inside: '', rest: '' };
}
