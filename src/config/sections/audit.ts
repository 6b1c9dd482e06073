import { z } from 'zod';
import { messageOf } from '../../core/errors.ts';
import { globs, positiveInteger } from '../fields.ts';

const cron = z
  .string()
  .regex(/^\s*(\S+\s+){4}\S+\s*$/, { error: 'Expected the five fields of cron', abort: true })
  .superRefine(async (source, context) => {
    const { CronExpressionParser } = await import('cron-parser');
    try {
      CronExpressionParser.parse(source);
    } catch (error) {
      context.addIssue({ code: 'custom', message: `Not a cron schedule: ${messageOf(error)}` });
    }
  });

const timezone = z.string().refine((timeZone) => {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}, 'Expected a time zone such as UTC or Europe/Berlin');

const quietPeriod = z
  .string()
  .regex(
    /^(([01]?\d|2[0-3]):[0-5]\d *- *(([01]?\d|2[0-3]):[0-5]\d|24:00)|(mon|tues|wednes|thurs|fri|satur|sun)day)$/i,
    'Expected a span such as 22:00-07:00, or a day such as Saturday',
  );

const names = z.array(z.string().min(1));

export const auditSection = z.strictObject({
  schedule: z
    .union([cron, z.literal(false)])
    .default('17 6 * * 1')
    .describe(
      "When the App audits, as cron. `false` turns scheduled audits off. The Action's times are those of its workflow.",
    ),
  timezone: timezone.default('UTC').describe('The time zone of `schedule` and `quietHours`.'),
  quietHours: z
    .array(quietPeriod)
    .default([])
    .describe('When scheduled audits are held back: spans such as `22:00-07:00`, or whole days.'),
  skip: names.default([]).describe('The audits that do not run, by name.'),
  ignore: globs.default([]).describe('Paths about which nothing is reported.'),
  dismissed: z
    .array(z.string().regex(/^[0-9a-f]{8}$/, "Expected a finding's id, in quotes"))
    .default([])
    .describe('Ids of findings that are never reported, through any door.'),
  inReview: z
    .boolean()
    .default(true)
    .describe('Whether `docs`, `context` and `agent-config` also run on what a review changes.'),
  maxOpenFixes: positiveInteger
    .default(3)
    .describe('How many pull requests with fixes may be open at once. Further ticks wait.'),
  dependencies: z
    .strictObject({
      outdated: z
        .enum(['major', 'all', 'none'])
        .default('major')
        .describe('Which newer versions of direct dependencies are reported.'),
      allowLicenses: names
        .default([])
        .describe('SPDX ids. When set, a production package under any other licence is reported.'),
      denyLicenses: names
        .default([])
        .describe(
          'SPDX ids that a production package must not need. With neither list, strong copyleft is reported in a permissively licensed project.',
        ),
    })
    .prefault({})
    .describe('Vulnerable, outdated and wrongly licensed packages.'),
  docs: z
    .strictObject({
      exports: globs
        .default([])
        .describe('Source files whose exports must have a doc comment, or be named in a document.'),
    })
    .prefault({})
    .describe('Documents that no longer match the code.'),
  flags: z
    .strictObject({
      files: globs.default([]).describe('Flag files, besides those that are found by their names.'),
      staleDays: positiveInteger
        .default(14)
        .describe('How long a flag may be fully rolled out before it is reported.'),
    })
    .prefault({})
    .describe('Feature flags that can go.'),
  context: z
    .strictObject({
      maxTokens: positiveInteger.default(2500).describe('The budget of one rule file.'),
      maxMemoryLines: positiveInteger.default(200).describe('The budget of one memory file.'),
    })
    .prefault({})
    .describe('The files that instruct coding agents.'),
  regressions: z
    .strictObject({
      commits: positiveInteger
        .default(50)
        .describe('How many commits are checked when there is no earlier audit to start from.'),
    })
    .prefault({})
    .describe('Silent reverts that have landed.'),
  branches: z
    .strictObject({
      staleDays: positiveInteger
        .default(14)
        .describe('How long a branch with no pull request may rest before it counts as stranded.'),
      ignore: globs.default([]).describe('Branches that are meant to stay apart.'),
    })
    .prefault({})
    .describe('Stranded work, diverged staging and lost credit.'),
});

export type AuditSettings = z.infer<typeof auditSection>;
