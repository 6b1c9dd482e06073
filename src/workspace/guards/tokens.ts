const STRINGS = String.raw`"(?:[^"\\\n]|\\.){0,2000}"|'(?:[^'\\\n]|\\.){0,2000}'`;
const SLASH_COMMENTS = String.raw`//[^\n]*|/\*[\s\S]*?(?:\*/|$)`;
const HASH_COMMENTS = String.raw`#[^\n]*`;
const USES_HASH = /\.(pyi?|rb|exs?|sh|bash|ya?ml|toml|cfg|ini)$/;
const USES_SLASHES =
  /\.([cm]?[jt]sx?|jsonc|vue|svelte|go|rs|java|kt|scala|cs|c|cc|cpp|h|php|swift|dart)$/;
/** Formatters add and drop these freely. */
const PUNCTUATION = /^[;,()]$/;

/** The text without its comments. Strings stay as they are. */
export function withoutComments(path: string, text: string): string {
  const comments = USES_HASH.test(path) ? HASH_COMMENTS : USES_SLASHES.test(path) && SLASH_COMMENTS;
  if (!comments) return text;
  return text.replace(new RegExp(`(${STRINGS})|${comments}`, 'g'), '$1');
}

/** The code with every string emptied, so that nothing quoted is taken for code. */
export function withoutStrings(code: string): string {
  return code.replace(new RegExp(STRINGS, 'g'), '""');
}

/** A form of the code that is the same before and after a formatter has run. */
export function essenceOf(code: string): string {
  return tokensOf(code)
    .filter((token) => !PUNCTUATION.test(token))
    .map((token, index, tokens) => {
      if (!/^["']./.test(token)) return token;
      const content = token.slice(1, -1).replace(/\\(["'])/g, '$1');
      return tokens[index + 1] === ':' && /^\w+$/.test(content) ? content : `"${content}"`;
    })
    .join(' ');
}

/** The statement at the start of the code: up to a line's end where no bracket or chain is open. */
export function firstStatement(code: string): string {
  let depth = 0;
  for (const { 0: token, index } of code.matchAll(
    new RegExp(String.raw`${STRINGS}|[()[\]{};]|\n(?!\s*\.)`, 'g'),
  )) {
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token)) depth--;
    if (depth < 0 || (depth === 0 && ';\n'.includes(token))) return code.slice(0, index);
  }
  return code;
}

function tokensOf(code: string): string[] {
  return code.match(new RegExp(String.raw`${STRINGS}|\w+|\S`, 'g')) ?? [];
}
