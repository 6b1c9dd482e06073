// Enough of GitHub's workflow language to run Graft's example workflows as they are written.
import { data, Evaluator, Lexer, Parser } from '@actions/expressions';
import picomatch from 'picomatch';
import type { Permissions } from '../github/records.ts';
import type { GitHubEvent } from '../github/webhooks.ts';

export interface WorkflowStep {
  uses?: string;
  with?: Record<string, unknown>;
}

export interface WorkflowJob {
  if?: string;
  permissions?: Permissions;
  steps?: WorkflowStep[];
}

export interface Workflow {
  'run-name'?: string;
  on: Record<string, { types?: string[]; branches?: string[]; workflows?: string[] } | null>;
  permissions?: Permissions;
  jobs: Record<string, WorkflowJob>;
}

/** What `${{ }}` can read: `github`, `inputs`, `secrets` and `runner`. */
export type Contexts = Record<string, unknown>;

export function isTriggeredBy({ on }: Workflow, { name, payload }: GitHubEvent): boolean {
  if (!(name in on)) return false;
  const { types, branches, workflows } = on[name] ?? {};
  const branch = String(payload.ref).replace('refs/heads/', '');
  return (
    (types?.includes(String(payload.action)) ?? true) &&
    (name !== 'push' || !branches || picomatch.isMatch(branch, branches)) &&
    (workflows?.includes((payload.workflow as { name: string }).name) ?? true)
  );
}

export function graftStepOf({ steps = [] }: WorkflowJob): WorkflowStep | undefined {
  return steps.find(({ uses = '' }) => /graft[\w.-]*\/action@/i.test(uses));
}

export function permissionsOf(
  workflow: Workflow,
  job: WorkflowJob,
  readOnly: boolean,
): Permissions {
  const entries = Object.entries(job.permissions ?? workflow.permissions ?? {});
  return Object.fromEntries(
    entries.map(([scope, level]) => [scope.replaceAll('-', '_'), readOnly ? 'read' : level]),
  );
}

export function holds(condition: string | undefined, contexts: Contexts): boolean {
  return condition === undefined || evaluate(`!!(${condition})`, contexts) === 'true';
}

export function interpolate(template: unknown, contexts: Contexts): string {
  return String(template).replace(/\$\{\{(.*?)\}\}/gs, (_whole, expression: string) =>
    evaluate(expression, contexts),
  );
}

function evaluate(expression: string, contexts: Contexts): string {
  const { tokens } = new Lexer(expression).lex();
  const tree = new Parser(tokens, Object.keys(contexts), []).parse();
  const values = JSON.parse(JSON.stringify(contexts), data.reviver);
  return new Evaluator(tree, values).evaluate().coerceString();
}
