import { posix } from 'node:path';
import type { Config } from '../../config/load.ts';
import { readText } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import type { Recipe } from '../ladder/types.ts';
import {
  combinationsOf,
  fillIn,
  fitsTemplate,
  type JobDefinition,
  parseWorkflow,
  type StepDefinition,
  type Values,
  type Workflow,
} from './workflow-file.ts';

export interface FailedPlace {
  /** The workflow file. */
  path: string;
  job: string;
  step: string | undefined;
}

/** A recipe, or why there is none. */
export type Found = { recipe: Recipe } | { problem: string };

interface Instance {
  workflow: Workflow;
  job: JobDefinition;
  values: Values;
}

const BUILDS = /\b(?:build|compile|generate|codegen)\b/;
const NEEDS_THE_RUNNER = /\b(?:sudo|docker|install|npm ci|curl|wget)\b|GITHUB_/;
const KNOWN: Values = { 'github.workspace': '.', 'runner.os': 'Linux' };
const MATRIX_SUFFIX = / \(.*\)$/;
const LONGEST_SCRIPT = 8000;

/** How to reproduce a failed step. The job's and the step's names only select: no log is read. */
export async function findRecipe(
  repo: Repository,
  revision: string,
  place: FailedPlace,
  { heal: { commands } }: Pick<Config, 'heal'>,
): Promise<Found> {
  const configured = [place.job, place.job.replace(MATRIX_SUFFIX, '')]
    .filter((name) => Object.hasOwn(commands, name))
    .map((name) => commands[name])[0];
  if (configured) return { recipe: { prepare: [], step: { command: configured } } };

  const instance = await findJob(repo, revision, place.path, place.job);
  if (!instance) return { problem: 'the job was not found in the workflow file' };
  const { steps } = instance.job;
  const matching = steps.filter((step) => isNamed(step, place.step ?? '', instance.values));
  const [failed] = matching;
  if (failed?.run === undefined) return { problem: 'the failing step is not a `run` step' };
  if (matching.some(({ run }) => run !== failed.run)) {
    return { problem: 'several steps have the name of the failing one' };
  }
  const step = toStep(failed, instance);
  if (!step) return { problem: 'the step needs another shell, or values that only GitHub has' };
  const prepare = steps
    .slice(0, steps.indexOf(failed))
    .filter(
      ({ run = '', if: condition }) =>
        !condition && BUILDS.test(run) && !NEEDS_THE_RUNNER.test(run),
    )
    .flatMap((earlier) => toStep(earlier, instance) ?? []);
  return { recipe: { prepare, step } };
}

/** A job of a called workflow is shown as `caller / callee`. */
async function findJob(
  repo: Repository,
  revision: string,
  path: string,
  shown: string,
): Promise<Instance | undefined> {
  const workflow = parseWorkflow(await readText(repo, revision, path.replace(/@.*/, '')));
  if (!workflow) return undefined;
  const [caller = '', ...callee] = shown.split(' / ');
  const called = callee.length > 0 && instanceNamed(workflow, caller)?.job.uses;
  if (!called) return instanceNamed(workflow, shown);
  return findJob(repo, revision, posix.normalize(called), callee.join(' / '));
}

function instanceNamed(workflow: Workflow, shown: string): Instance | undefined {
  const candidates = Object.entries(workflow.jobs).flatMap(([id, job]) =>
    combinationsOf(job).map((values) => ({ workflow, job, values, name: job.name ?? id })),
  );
  const exact = candidates.find(({ name, values }) => {
    // GitHub lists the values of the axes, and not those that `include` adds after them.
    const listed = Object.values(values);
    const forms = listed.map((_, last) => `${name} (${listed.slice(0, last + 1).join(', ')})`);
    return shown === fillIn(name, values) || forms.includes(shown);
  });
  if (exact) return exact;
  // The matrix is computed, or the name holds other expressions: the values stay unknown.
  const loose = candidates.find(({ name }) =>
    [shown, shown.replace(MATRIX_SUFFIX, '')].some((form) => fitsTemplate(form, name, {})),
  );
  return loose && { ...loose, values: {} };
}

function isNamed({ name, run }: StepDefinition, shown: string, values: Values): boolean {
  const template = name ?? (run && `Run ${run.trim().split('\n', 1)[0]}`);
  return template !== undefined && fitsTemplate(shown, template, values);
}

function toStep(
  step: StepDefinition,
  { workflow, job, values: matrix }: Instance,
): Recipe['step'] | undefined {
  const values = { ...KNOWN, ...matrix };
  const env: Values = {};
  for (const [name, written] of Object.entries({ ...workflow.env, ...job.env, ...step.env })) {
    // A secret has no value here, so its variable is left unset.
    const value = fillIn(written, values);
    if (value === undefined || !/^[A-Za-z_]\w*$/.test(name)) continue;
    env[name] = value;
    values[`env.${name}`] = value;
  }
  const setting = (key: 'shell' | 'working-directory'): string | undefined =>
    step[key] ?? job.defaults.run[key] ?? workflow.defaults.run[key];
  const shell = setting('shell');
  const script = fillIn(step.run ?? '', values)?.trim();
  const folder = fillIn(setting('working-directory') ?? '.', values);
  if (!script || script.length > LONGEST_SCRIPT || !/^(?:ba)?sh\b/.test(shell ?? 'bash'))
    return undefined;
  if (folder === undefined || /^(?:\/|\.\.(?:\/|$))/.test(posix.normalize(folder)))
    return undefined;

  // GitHub runs every script with -e, and adds pipefail where bash is asked for by name.
  const options = shell === 'bash' && /(?<!\|)\|(?!\|)/.test(script) ? 'set -o pipefail\n' : '';
  const strict = !options && /^[^\n]*;[^\n]*$/.test(script) ? 'set -e\n' : '';
  const cwd = posix.normalize(folder).replace(/\/$/, '');
  return {
    command: options + strict + script,
    ...(cwd !== '.' && { cwd }),
    ...(Object.keys(env).length > 0 && { env }),
  };
}
