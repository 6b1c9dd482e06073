import { z } from 'zod';
import type { Role } from '../../agent/types.ts';
import { SEVERITIES } from '../../core/finding.ts';
import type { Gate } from '../types.ts';

/** What a model may report, with the gate that each belongs to. */
export const GATE_OF_RULE = {
  bug: 'completeness',
  'half-built': 'completeness',
  'missing-symbol': 'completeness',
  'dead-code': 'completeness',
  'untested-logic': 'completeness',
  'hollow-test': 'completeness',
  'unmet-criterion': 'completeness',
  'exposed-secret': 'security',
  'unvalidated-input': 'security',
  'auth-flaw': 'security',
  'missing-audit-log': 'security',
  'missing-rate-limit': 'security',
  'exposed-data': 'security',
  'bundled-changes': 'architecture',
  'departs-from-pattern': 'architecture',
  'duplicate-helper': 'architecture',
  regression: 'architecture',
  'needless-complexity': 'architecture',
  'written-rule': 'standards',
  'unwritten-convention': 'standards',
} as const satisfies Record<string, Gate>;

type ModelRule = keyof typeof GATE_OF_RULE;

const claimSchema = z.object({
  rule: z.enum(Object.keys(GATE_OF_RULE) as ModelRule[]),
  severity: z.enum(SEVERITIES),
  confidence: z.number(),
  path: z.string(),
  line: z.number(),
  quote: z.string(),
  message: z.string(),
  fix: z.string(),
  replacement: z.string().nullable(),
  standard: z.string().nullable(),
});
/** A finding as the model reported it, before code has checked it. */
export type Claim = z.infer<typeof claimSchema>;

const reportSchema = z.object({
  summary: z.string(),
  strengths: z.array(z.string()),
  findings: z.array(claimSchema),
  fixed: z.array(z.string()),
  adopt: z.array(z.string()),
  adapt: z.array(z.string()),
  advice: z.array(z.string()),
});
export type ReviewerReport = z.infer<typeof reportSchema>;

const READ_ONLY = ['read', 'search', 'list', 'history'] as const;
const prompt = (name: string): URL => new URL(`../prompts/${name}.md`, import.meta.url);

export const reviewer: Role<ReviewerReport> = {
  name: 'reviewer',
  weight: 'standard',
  prompt: prompt('reviewer'),
  keyRules: [
    'Every finding quotes text that is really at its path and line.',
    'Report only what this change causes and you have checked. No findings is a good answer.',
  ],
  tools: READ_ONLY,
  report: reportSchema,
  maxTurns: 12,
};

/** Judges what no single group of a large change can show. */
export const overview: Role<ReviewerReport> = {
  ...reviewer,
  name: 'overview',
  prompt: prompt('overview'),
  maxTurns: 8,
};

export const refuter: Role<{ explanation: string; verdict: 'stands' | 'overstated' | 'refuted' }> =
  {
    name: 'refuter',
    weight: 'heavy',
    prompt: prompt('refuter'),
    keyRules: ['Judge from the code, not from the wording of the finding.'],
    tools: READ_ONLY,
    report: z.object({
      explanation: z.string(),
      verdict: z.enum(['stands', 'overstated', 'refuted']),
    }),
    maxTurns: 8,
  };

const answerSchema = z.object({
  known: z.boolean(),
  answer: z.string(),
  citations: z.array(z.object({ path: z.string(), line: z.number(), quote: z.string() })),
});

export const answerer: Role<z.infer<typeof answerSchema>> = {
  name: 'answerer',
  weight: 'standard',
  prompt: prompt('answerer'),
  keyRules: [
    'Answer only from code that you have read, and cite it. Otherwise set `known` to false.',
  ],
  tools: READ_ONLY,
  report: answerSchema,
  maxTurns: 12,
};
