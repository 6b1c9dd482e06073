import { hasStage, type WorkflowFile } from '../engine/workflow-file.ts';
import { isPlaceholder } from './action-address.ts';
import { ok, problem, type Verdict, warning } from './checkup.ts';
import { asLiteralPattern, ciNamesOf, readWorkflows, WORKFLOWS_FOLDER } from './workflows.ts';

const RUN_INIT = 'Run `graft init`, and commit what it writes.';

/** What is wrong with Graft's workflows in a checkout. `workWorkflow` is the configured name. */
export async function checkWorkflows(checkout: string, workWorkflow: string): Promise<Verdict[]> {
  const workflows = await readWorkflows(checkout);
  const answering = workflows.filter((workflow) => hasStage(workflow, 'event'));
  const workPath = `${WORKFLOWS_FOLDER}/${workWorkflow}`;
  const faults = [
    ...workflows.flatMap(faultsOfFile),
    ...faultsOfEvents(answering, workflows),
    ...faultsOfWork(workPath, workflows),
  ];
  if (faults.length > 0) return faults;
  return [ok(`${[...answering.map(({ path }) => path), workPath].join(' and ')} are in place.`)];
}

function faultsOfFile({ path, readable, graftSteps }: WorkflowFile): Verdict[] {
  if (!readable) {
    const verdict = /graft/i.test(path) ? problem : warning;
    return [
      verdict(
        `${path} cannot be read as a workflow.`,
        'Make it valid YAML in UTF-8, with `on` and `jobs`.',
      ),
    ];
  }
  const placeholder = graftSteps.find(({ uses }) => isPlaceholder(uses));
  if (!placeholder) return [];
  return [
    problem(
      `${path} uses the placeholder ${placeholder.uses}.`,
      'Edit it to name the GitHub repository that holds Graft, and a tag or a commit of it.',
    ),
  ];
}

function faultsOfEvents(answering: WorkflowFile[], all: WorkflowFile[]): Verdict[] {
  if (answering.length === 0) {
    return [warning('No workflow runs the Action, so only an App can answer events.', RUN_INIT)];
  }
  const watched = answering.flatMap(({ watches }) => watches);
  if (watched.some((name) => /(?<!\\)\*/.test(name))) return [];
  const spellings = (name: string): string[] => [name, asLiteralPattern(name)];
  const known = all.flatMap(({ name }) => spellings(name));
  const unknown = watched.filter((name) => !known.includes(name));
  const missed = ciNamesOf(all).filter(
    (ci) => !spellings(ci).some((name) => watched.includes(name)),
  );
  const remedy = `Correct the list under \`workflow_run\` in ${answering[0]?.path}.`;
  return [
    ...unknown.map((name) =>
      warning(`Graft waits for "${name}", but no workflow has that name.`, remedy),
    ),
    ...missed.map((name) => warning(`Graft is not told when "${name}" fails.`, remedy)),
  ];
}

function faultsOfWork(path: string, all: WorkflowFile[]): Verdict[] {
  const work = all.find((workflow) => workflow.path === path);
  if (!work) {
    return [
      warning(`${path} is missing, so on GitHub Graft cannot heal, implement or adapt.`, RUN_INIT),
    ];
  }
  if (!work.readable || (hasStage(work, 'work') && hasStage(work, 'publish'))) return [];
  const remedy = 'Delete it and run `graft init`, which writes both.';
  return [problem(`${path} lacks the \`work\` or the \`publish\` stage.`, remedy)];
}
