import { z } from 'zod';
import { explain } from '../core/errors.ts';
import { SEVERITIES } from '../core/finding.ts';

/** Path globs, as `globMatcher` reads them. */
export const globs = z.array(z.string().min(1));

export const severity = z.enum(SEVERITIES);

export const positiveInteger = z.number().int().positive();

/** A shell command. It runs only in the workspace. */
export const command = z.string().min(1);

/** A regular expression for `compilePattern`. The engine is loaded only by files that have one. */
export const pattern = z
  .string()
  .min(1)
  .superRefine(async (source, context) => {
    const { compilePattern } = await import('../core/pattern.ts');
    try {
      compilePattern(source);
    } catch (error) {
      context.addIssue({ code: 'custom', message: explain(error) });
    }
  });
