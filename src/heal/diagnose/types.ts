import { z } from 'zod';

export const CATEGORIES = [
  'lint',
  'format',
  'type',
  'compile',
  'test',
  'snapshot',
  'dependency',
  'network-or-flaky',
  'timeout-or-memory',
  'permission-or-secret',
  'workflow',
  'unknown',
] as const;
export type Category = (typeof CATEGORIES)[number];

/** Each fits after "the". */
export const CATEGORY_NAMES: Record<Category, string> = {
  lint: 'lint error',
  format: 'formatting error',
  type: 'type error',
  compile: 'compile error',
  test: 'failing test',
  snapshot: 'snapshot mismatch',
  dependency: 'dependency error',
  'network-or-flaky': 'network or runner failure',
  'timeout-or-memory': 'time-out or lack of memory',
  'permission-or-secret': 'missing permission or secret',
  workflow: 'workflow error',
  unknown: 'CI failure',
};

/** Every part is the log's own text, and so untrusted. */
export const diagnosisSchema = z.object({
  category: z.enum(CATEGORIES),
  /** The one line that says most. */
  headline: z.string(),
  /** As the log shows it. It is for people to read, and is never run. */
  command: z.string().optional(),
  tests: z.array(z.string()),
  locations: z.array(
    z.object({ path: z.string(), line: z.number().optional(), column: z.number().optional() }),
  ),
  excerpt: z.string(),
});
export type Diagnosis = z.infer<typeof diagnosisSchema>;
export type Location = Diagnosis['locations'][number];

/** A line as people see it, without stamps and colours. */
export interface Line {
  text: string;
  /** The runner's own tag, such as `error` or `group`. */
  tag?: string | undefined;
}
