const STRINGS = String.raw`"(?:[^"\\\n]|\\.){0,2000}"|'(?:[^'\\\n]|\\.){0,2000}'`;
const DECIMAL = String.raw`(?<![\w.])(?:\d{1,15}\.\d{0,15}|\.\d{1,15})(?![\w.])`;
const SLASH_COMMENTS = String.raw`//[^\n]*|/\*[\s\S]*?(?:\*/|$)`;
const HASH_COMMENTS = String.raw`#[^\n]*`;
const USES_HASH = /\.(pyi?|rb|exs?|sh|bash|ya?ml|toml|cfg|ini)$/;
const USES_SLASHES =
  /\.([cm]?[jt]sx?|jsonc|vue|svelte|go|rs|java|kt|scala|cs|c|cc|cpp|h|php|swift|dart)$/;
/** Formatters add and drop these freely. */
const PUNCTUATION = /^[;,()]$/;
/** A bracket after one of these groups an expression. After any other word it makes a call. */
const KEYWORD =
  /^(?:and|as|assert|async|await|case|default|del|delete|elif|else|except|extends|for|from|if|import|in|instanceof|is|match|new|not|of|or|raise|return|throw|typeof|void|while|with|yield)$/;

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
    .map(withoutIdleBracket)
    .filter((token) => !PUNCTUATION.test(token))
    .map((token, index, tokens) => {
      if (/^\.?\d/.test(token))
        return token.includes('.') ? `${Number(token)}.` : token.toLowerCase();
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

/** A word keeps the bracket that follows it, because `check()` and `check` are not the same. */
function tokensOf(code: string): string[] {
  return code.match(new RegExp(String.raw`${STRINGS}|${DECIMAL}|\w+(?:[ \t]*\()?|\S`, 'g')) ?? [];
}

/** Formatters turn `new A` into `new A()`, and `class A():` into `class A:`. */
function withoutIdleBracket(token: string, index: number, tokens: readonly string[]): string {
  const word = /^(\w+)\s*\($/.exec(token)?.[1];
  if (word === undefined) return token;
  const isIdle = KEYWORD.test(word) || /^(?:new|class)$/.test(tokens[index - 1] ?? '');
  return isIdle ? word : `${word}(`;
}
