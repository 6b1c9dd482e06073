import type { Config } from '../../config/load.ts';
import { code, plain } from '../../core/markdown.ts';
import type { JobContext } from '../../engine/context.ts';
import { hasWorkWorkflow } from '../../engine/workspace-task.ts';
import type { Pull } from '../../forge/types.ts';
import type { Category } from '../diagnose/types.ts';
import { HEAL_BRANCH_PREFIX, isOwnFix } from '../fix-commit.ts';
import type { Recipe } from '../ladder/types.ts';
import type { Entry } from './board.ts';
import type { JobFailure } from './failures.ts';
import { findRecipe } from './recipe.ts';
import type { DiagnosedRun } from './render.ts';
import { isHealRun } from './task.ts';

export interface Situation extends DiagnosedRun {
  /** Undefined for the default branch. */
  pull: Pull | undefined;
  /** The tip of the pull request's base, or of the default branch. */
  trusted: string;
  /** A maintainer asked for this. */
  asked: boolean;
  earlier: Entry | undefined;
  config: Config;
}

/** `status` is Markdown that tells people of the step. */
export type NextStep =
  | { kind: 'stop' | 'rerun'; status: string }
  | { kind: 'heal'; status: string; failure: JobFailure; recipe: Recipe };

/** What code can mend, cheapest first. */
const MENDABLE: readonly Category[] = [
  ...(['dependency', 'format', 'lint', 'type', 'compile'] as const),
  ...(['snapshot', 'test', 'timeout-or-memory', 'unknown'] as const),
];
const EXPLANATIONS: Partial<Record<Category, string>> = {
  'permission-or-secret':
    "A secret or a permission is missing, which no change to the code can supply. Check the job's `permissions` and the repository's secrets. Runs for forks and for Dependabot get no secrets.",
  workflow: 'The fault is in the workflow, which Graft never edits.',
  'network-or-flaky':
    'The fault is in the network or the runner, which no change to the code can mend. Re-run the jobs once the service is back.',
};
const ASK = 'A maintainer can comment `/graft heal`';
const DAY_MS = 24 * 3_600_000;

const stop = (status: string): NextStep => ({ kind: 'stop', status });

export async function chooseNextStep(context: JobContext, situation: Situation): Promise<NextStep> {
  const { run, failures, config } = situation;
  const has = (category: Category): boolean =>
    failures.some(({ diagnosis }) => diagnosis.category === category);
  const explained = failures.flatMap(({ diagnosis }) => EXPLANATIONS[diagnosis.category] ?? [])[0];
  // Beside an explained failure, one of no known kind is usually the job that sums up the others.
  const mendable = MENDABLE.filter((category) => category !== 'unknown' || !explained).flatMap(
    (category) => failures.filter(({ diagnosis }) => diagnosis.category === category),
  );
  const reluctance = whyNotUnasked(situation);

  if (mendable.length === 0) {
    const mayRerun = config.heal.rerun && run.attempt === 1 && reluctance === undefined;
    if (!has('network-or-flaky') || !mayRerun) return stop(explained ?? '');
    return {
      kind: 'rerun',
      status: 'That looks like a passing fault, so Graft is re-running the failed jobs, once.',
    };
  }
  if (
    run.headBranch?.startsWith(HEAL_BRANCH_PREFIX) ||
    (await isOwnFix(context.clone.repo, run.headSha))
  ) {
    return stop("This commit is one of Graft's own fixes, and Graft never mends those.");
  }
  if (reluctance) return stop(reluctance);
  return (await whyNotNow(context, situation)) ?? chooseFailure(context, situation, mendable);
}

function whyNotUnasked({ asked, pull, config }: Situation): string | undefined {
  if (asked) return undefined;
  if (pull?.fromFork)
    return `This comes from a fork, so Graft only diagnoses it. ${ASK} to have it try a fix.`;
  return config.heal.auto ? undefined : `${ASK} to have Graft try a fix.`;
}

async function whyNotNow(
  context: JobContext,
  { run, pull, config }: Situation,
): Promise<NextStep | undefined> {
  if (!pull && run.headSha !== context.defaultHead) {
    return stop('The branch has moved on since, so Graft waits for its next run.');
  }
  if (!(await hasWorkWorkflow(context))) {
    return stop(
      `To have Graft try a fix, add ${code(`.github/workflows/${config.workWorkflow}`)}: \`graft init\` writes it.`,
    );
  }
  const { dailyLimit } = config.heal;
  const today = await context.forge.actions.runs({
    workflow: config.workWorkflow,
    createdSince: new Date(context.now().getTime() - DAY_MS),
    limit: 300,
  });
  if (today.filter(isHealRun).length < dailyLimit) return undefined;
  return stop(
    `Graft has reached its daily limit of ${dailyLimit} (\`heal.dailyLimit\`), so it tries no fix now.`,
  );
}

async function chooseFailure(
  context: JobContext,
  situation: Situation,
  mendable: readonly JobFailure[],
): Promise<NextStep> {
  const { run, pull, base, asked, trusted, config, failures } = situation;
  const own = mendable.filter(({ id }) => asked || !base?.shared.has(id));
  if (own.length === 0)
    return stop('This is best mended on the base branch, so Graft tries no fix here.');
  // A fork's edits to the workflow are not obeyed.
  const revision = pull?.fromFork ? trusted : run.headSha;
  let problem = '';
  for (const failure of own) {
    for (const { name } of failure.jobs) {
      const place = { path: run.path, job: name, step: failure.step };
      const found = await findRecipe(context.clone.repo, revision, place, config);
      if ('recipe' in found) {
        const which = failures.length > 1 ? `${plain(name)}, and only that` : 'this';
        return {
          kind: 'heal',
          status: `Graft is trying to mend ${which}.`,
          failure,
          recipe: found.recipe,
        };
      }
      problem ||= `Graft cannot tell how to reproduce ${plain(name)}: ${found.problem}. Give the job a command in \`heal.commands\`.`;
    }
  }
  return stop(problem);
}
