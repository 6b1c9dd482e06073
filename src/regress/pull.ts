import { blocks } from '../core/finding.ts';
import { annotationsOf, ensureCheck } from '../engine/checks.ts';
import type { JobContext } from '../engine/context.ts';
import type { CheckButton, CheckContent, Pull } from '../forge/types.ts';
import { type Waiver, waiveButton } from '../forge/waivers.ts';
import { checkRegressions } from './check.ts';
import { publicFinding } from './finding.ts';
import { renderRegressions } from './render.ts';
import { isAlarm, regressionTitle } from './summary.ts';
import type { RegressionResult } from './types.ts';

export const CHECK_NAME = 'Graft regressions';

const MAX_BUTTONS = 3;

export interface PullRange {
  base: string;
  head: string;
  previousHead?: string;
  waivers: readonly Waiver[];
}

/** Checks a pull request whose commits are in the clone, and publishes its check run. */
export async function checkPullRegressions(
  context: JobContext,
  pull: Pick<Pull, 'title' | 'body'>,
  { waivers, ...range }: PullRange,
): Promise<RegressionResult> {
  const result = await checkRegressions(context.clone.repo, {
    ...range,
    settings: (await context.config(range.base)).regress,
    description: descriptionOf(pull),
    upstream: range.base === context.defaultHead ? undefined : context.defaultHead,
    waived: waivers.map(({ id }) => id),
  });
  const alarms = result.findings.filter(isAlarm);
  // Only an App is told of a click.
  const buttons = context.door === 'app' ? alarms.map(({ id }) => waiveButton(id)) : [];
  await publishResult(context, result, { head: range.head, waivers, buttons });
  return result;
}

export function descriptionOf({ title, body }: Pick<Pull, 'title' | 'body'>): string {
  return `${title}\n\n${body}`;
}

export async function publishResult(
  context: JobContext,
  result: RegressionResult,
  { head, waivers, buttons }: { head: string; waivers: readonly Waiver[]; buttons: CheckButton[] },
): Promise<void> {
  const { findings } = result;
  const repositoryUrl = context.repository.htmlUrl;
  const summary = renderRegressions(result, { repositoryUrl, head, waivers });
  if (context.forge.readOnly) {
    context.report({
      name: 'regress',
      markdown: `## ${CHECK_NAME}\n\n${summary}`,
      findings: findings.map(publicFinding),
      failed: findings.some(blocks) || result.incomplete,
    });
    return;
  }
  await ensureCheck(context, {
    name: CHECK_NAME,
    sha: head,
    conclusion: conclusionOf(result),
    title: regressionTitle(result),
    summary,
    annotations: annotationsOf(findings),
    buttons: buttons.slice(0, MAX_BUTTONS),
  });
}

function conclusionOf({ findings, unchecked }: RegressionResult): CheckContent['conclusion'] {
  if (findings.some(blocks)) return 'failure';
  return findings.some(isAlarm) || unchecked.length > 0 ? 'neutral' : 'success';
}
