import { RE2JS } from 're2js';
import { GraftError, messageOf } from './errors.ts';

export interface Pattern {
  test(text: string): boolean;
}

/** Compiles a regular expression that someone else wrote. RE2 runs in linear time, so it cannot hang. */
export function compilePattern(source: string): Pattern {
  try {
    const expression = RE2JS.compile(RE2JS.translateRegExp(source), RE2JS.MULTILINE);
    return { test: (text) => expression.matcher(text).find() };
  } catch (cause) {
    throw new GraftError(
      'bad-pattern',
      `The pattern ${JSON.stringify(source)} is not valid: ${messageOf(cause)}.`,
      'Use RE2 syntax, which has no look-around and no back-references.',
      { cause },
    );
  }
}
