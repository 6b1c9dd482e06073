import { CONFIG_PATHS } from '../../config/load.ts';
import { globMatcher } from '../../core/globs.ts';
import { matchAddedLines } from './added-lines.ts';
import type { Rule } from './rule.ts';

/** The declarative rules of the configuration. */
export const configuredRules: Rule = {
  name: 'project-rule',
  gate: 'standards',
  async check({ reviewable, config }) {
    if (config.review.rules.length === 0) return [];
    const { compilePattern } = await import('../../core/pattern.ts');
    // The configuration has to spell out what it bans.
    const candidates = reviewable.filter(({ path }) => !CONFIG_PATHS.some((own) => own === path));
    return config.review.rules.flatMap(({ name, glob, pattern, message, severity }) => {
      const applies = globMatcher([glob].flat());
      const banned = compilePattern(pattern);
      const files = candidates.filter(({ path }) => applies(path));
      return matchAddedLines(files, banned.test).map(({ path, line, text }) => ({
        rule: name,
        severity,
        path,
        line,
        subject: `${pattern} ${text}`,
        message,
        fix: `Rewrite the line so that it does not match \`${pattern}\`.`,
      }));
    });
  },
};
