import { relative, resolve } from 'node:path';
import { describeUsage, NO_USAGE } from '../../agent/usage.ts';
import { GraftError } from '../../core/errors.ts';
import { blocks } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { waveIds } from '../../plan/checking/waves.ts';
import { applyEdits, Draft, filesIn } from '../../plan/files/project-files.ts';
import { recordPlan } from '../../plan/files/record.ts';
import { planOpenItems } from '../../plan/planning/checklist.ts';
import {
  type Checkout,
  gapsTarget,
  newPlanTarget,
  revisionTarget,
  type Target,
} from '../../plan/planning/local.ts';
import { type PlanFlags, planSteps } from '../../plan/planning/options.ts';
import type { Cli } from '../action.ts';
import { cliAgent } from '../agent.ts';
import { EXIT, type Outcome } from '../output.ts';
import { formatPlan } from './format.ts';
import { locatePlan } from './locate.ts';
import { planWithAnswers, questionsOutcome, type RequestOptions, readRequest } from './request.ts';

export interface NewPlanOptions extends Omit<PlanFlags, 'gaps'>, RequestOptions {
  phase?: string;
  revise?: string;
  gaps?: string;
}

export async function createPlan(
  cli: Cli,
  options: NewPlanOptions,
  words: readonly string[],
): Promise<Outcome> {
  const repo = await cli.repo();
  const root = repo.workTree;
  if (!root)
    throw new GraftError(
      'no-checkout',
      'A bare repository has no place for a plan.',
      'Run this in a checkout.',
    );
  const [base, config] = await Promise.all([resolveCommit(repo, 'HEAD'), cli.config()]);
  const files = filesIn(root);
  const target = await targetOf(
    cli,
    { repo, base, files },
    options,
    await readRequest(cli, options, words),
  );
  const steps = planSteps({ ...options, gaps: options.gaps !== undefined }, config);
  const agent = options.checklist ? undefined : await cliAgent(config, { repo, revision: base });
  const request = { ...target.request, steps };
  const planning = agent
    ? await planWithAnswers(
        {
          agent,
          repo,
          base,
          revision: target.revision,
          planning: files,
          config,
          progress: cli.progress,
        },
        request,
        options,
      )
    : await planOpenItems(request, files);
  if (planning.outcome === 'questions') return questionsOutcome(planning.questions);

  const { plan, findings, research, revisions, reviewed } = planning;
  const draft = new Draft(files);
  const place = await target.place(draft, plan);
  await recordPlan(draft, plan, { ...place, issue: options.issue, research, now: new Date() });
  if (!options.dryRun) await applyEdits(root, draft.edits);
  const path = relative(cli.folder, resolve(root, place.path));
  const written = draft.edits.map((edit) => edit.path);
  const usage = agent?.usage() ?? NO_USAGE;
  return {
    json: {
      outcome: 'planned',
      path,
      plan,
      waves: waveIds(plan.tasks),
      findings,
      revisions,
      reviewed,
      written,
      dryRun: Boolean(options.dryRun),
      usage,
    },
    text: sections(
      formatPlan(plan, findings),
      `${options.dryRun ? 'Would write' : 'Wrote'}:\n${written.map((file) => `  ${file}`).join('\n')}`,
      agent && describeUsage(usage),
      !options.dryRun &&
        `Commit it and run \`graft implement ${path}\`, or guide it with \`graft plan new --revise ${path} FEEDBACK\`.`,
    ),
    exitCode: findings.some(blocks) ? EXIT.blocked : EXIT.ok,
  };
}

async function targetOf(
  cli: Cli,
  checkout: Checkout,
  options: NewPlanOptions,
  text: string,
): Promise<Target> {
  if (options.gaps) return gapsTarget(checkout, (await locatePlan(cli, options.gaps)).file, text);
  if (options.revise)
    return revisionTarget(checkout, (await locatePlan(cli, options.revise)).file, text);
  if (text || options.phase) return newPlanTarget(checkout, text, options.phase);
  throw new GraftError(
    'usage',
    'There is nothing to plan.',
    'Describe the work, or give --issue, --file or --phase.',
  );
}
