import { z } from 'zod';
import { globs, pattern, positiveInteger, severity } from '../fields.ts';

const rule = z.strictObject({
  name: z.string().min(1).optional().describe("Shown as the finding's rule."),
  glob: z
    .union([z.string().min(1), globs], { error: 'Expected a glob or a list of globs' })
    .default('**')
    .describe('The files that it applies to.'),
  pattern: pattern.describe('A regular expression (RE2) that no added line may match.'),
  message: z.string().min(1).describe('Why it is banned, and what to write instead.'),
  severity: severity.default('should').describe('`must` blocks.'),
});

const instruction = z.strictObject({
  glob: z
    .union([z.string().min(1), globs], { error: 'Expected a glob or a list of globs' })
    .describe('The files that it applies to.'),
  text: z.string().min(1).describe('What the model should hold those files to.'),
});

export const reviewSection = z.strictObject({
  drafts: z.boolean().default(false).describe('Review draft pull requests too.'),
  bots: z.boolean().default(false).describe("Review bots' pull requests too."),
  ignore: globs
    .default([])
    .describe('Files that are listed as not reviewed, and scanned only for secrets.'),
  disable: z
    .array(
      z.enum([
        'secret',
        'conflict-marker',
        'focused-test',
        'debug-leftover',
        'missing-tests',
        'commit-subject',
      ]),
    )
    .default([])
    .describe('Built-in rules to switch off.'),
  rules: z
    .array(rule)
    .default([])
    .describe('Rules that need no model, such as banned imports or terms.'),
  instructions: z.array(instruction).default([]).describe('Instructions for the model, by path.'),
  briefs: z
    .string()
    .includes('NAME', { error: 'Expected a file name with NAME in it' })
    .default('NAME.brief.md')
    .describe(
      "The companion brief beside a file. NAME is the file's name, with or without its ending.",
    ),
  sensitiveAreas: z
    .record(z.string(), globs)
    .default({})
    .describe(
      'Globs by area. They replace a built-in area of the same name (`auth`, `security`, `data model`, `migrations`, `CI`, `user-facing text`); an empty list switches it off.',
    ),
  minConfidence: z
    .number()
    .int()
    .min(80)
    .max(100)
    .default(80)
    .describe("A model's finding below this confidence is dropped."),
  maxInlineComments: z
    .number()
    .int()
    .min(0)
    .max(50)
    .default(20)
    .describe('Inline comments a review. Further findings stay in the summary.'),
  staleCommits: positiveInteger
    .default(200)
    .describe('A base that has moved this many commits is very stale.'),
  staleDays: positiveInteger
    .default(60)
    .describe('A base that has moved this many days is very stale.'),
  cleanContributions: positiveInteger
    .default(3)
    .describe('Clean contributions in a row that earn a direct merge.'),
});
