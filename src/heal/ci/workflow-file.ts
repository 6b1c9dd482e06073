import { parse } from 'yaml';
import { z } from 'zod';

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const optional = <T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> =>
  schema.optional().catch(undefined).optional();
const env = z.record(z.string(), scalar).catch({});
const runSettings = z.object({ shell: optional(scalar), 'working-directory': optional(scalar) });
const defaults = z.object({ run: runSettings }).catch({ run: runSettings.parse({}) });

const stepSchema = runSettings.extend({
  name: optional(scalar),
  if: optional(scalar),
  run: optional(scalar),
  env,
});
const jobSchema = z.object({
  name: optional(scalar),
  uses: optional(scalar),
  env,
  defaults,
  strategy: z.object({ matrix: z.record(z.string(), z.unknown()) }).catch({ matrix: {} }),
  steps: z.array(stepSchema).catch([]),
});
const workflowSchema = z.object({ env, defaults, jobs: z.record(z.string(), jobSchema) });

export type Workflow = z.infer<typeof workflowSchema>;
export type JobDefinition = z.infer<typeof jobSchema>;
export type StepDefinition = z.infer<typeof stepSchema>;
/** The values of expressions, by their text: `matrix.node`, `env.NAME`. */
export type Values = Record<string, string>;

const EXPRESSION = /\$\{\{(.*?)\}\}/gs;
/** GitHub's own limit on the jobs of a matrix. */
const MOST_COMBINATIONS = 256;

export function parseWorkflow(text: string | undefined): Workflow | undefined {
  try {
    return workflowSchema.parse(parse(text ?? '', { logLevel: 'error' }));
  } catch {
    return undefined;
  }
}

/** The text with its expressions filled in, or undefined if one has no known value. */
export function fillIn(text: string, values: Values): string | undefined {
  const filled = text.replace(EXPRESSION, (whole, name: string) =>
    Object.hasOwn(values, name.trim()) ? (values[name.trim()] ?? '') : whole,
  );
  return filled.includes('${{') ? undefined : filled;
}

/** Whether a name that GitHub shows can come from a template. Unknown expressions match anything. */
export function fitsTemplate(shown: string, template: string, values: Values): boolean {
  const gap = '\0';
  const [first = '', ...rest] = template
    .replace(EXPRESSION, (whole) => fillIn(whole, values) ?? gap)
    .trim()
    .split(gap);
  if (rest.length === 0) return shown === first;
  let position = shown.startsWith(first) ? first.length : -1;
  for (const part of rest) {
    const found = position === -1 ? -1 : shown.indexOf(part, position);
    position = found === -1 ? -1 : found + part.length;
  }
  return position !== -1 && shown.endsWith(rest.at(-1) ?? '');
}

/** The values of `matrix.*` for each job that a matrix makes. */
export function combinationsOf({ strategy }: JobDefinition): Values[] {
  const { include, exclude: _exclude, ...axes } = strategy.matrix;
  let product: Values[] = [{}];
  for (const [axis, choices] of Object.entries(axes)) {
    if (!Array.isArray(choices)) continue;
    product = product
      .flatMap((values) => choices.map((one) => ({ ...values, ...flatten(one, `matrix.${axis}`) })))
      .slice(0, MOST_COMBINATIONS);
  }
  const extras = (Array.isArray(include) ? include : []).map((extra) => flatten(extra, 'matrix'));
  const extended = product.map((values) => {
    const agrees = (extra: Values): boolean =>
      Object.entries(extra).every(([key, value]) => (values[key] ?? value) === value);
    return Object.keys(values).length === 0
      ? values
      : Object.assign({}, values, ...extras.filter(agrees));
  });
  // What `include` gives only to some jobs is empty in the others.
  const names = extras.flatMap(Object.keys);
  return [...extended, ...extras].map((values) => {
    const absent = names.filter((name) => !(name in values));
    return { ...values, ...Object.fromEntries(absent.map((name) => [name, ''])) };
  });
}

function flatten(value: unknown, name: string): Values {
  if (typeof value !== 'object' || value === null) return { [name]: String(value ?? '') };
  return Object.assign(
    {},
    ...Object.entries(value).map(([key, one]) => flatten(one, `${name}.${key}`)),
  );
}
