import { posix } from 'node:path';
import { uniqueBy } from '../../core/collections.ts';
import { listFiles } from '../../git/objects.ts';
import { detectStacks } from '../../workspace/project.ts';
import type { Step } from '../../workspace/prove.ts';
import type { Fixer } from '../../workspace/stacks/stack.ts';
import type { HealRequest } from './types.ts';
import type { Symptom } from './workbench.ts';

const MOST_NAMED_FILES = 200;

/** A checking command turned into its repairing twin keeps the project's own flags and paths. */
const REWRITES: ReadonlyArray<[RegExp, string]> = [
  [/(\bprettier\S* (?:[^;&|\n]* )?)(?:--check|-c|--list-different|-l)(?!\S)/, '$1--write'],
  [/(?<=\b(?:ruff format|black|cargo (?:\+\S+ )?fmt)\b[^;&|\n]*) --(?:check|diff)(?!\S)/g, ''],
  [/\bruff check\b/, '$& --fix'],
  [/(?<=^|[\s/])(?<!run )eslint(?= )/, '$& --fix'],
  [/\bbiome (?:ci|check)\b/, 'biome check --write'],
  [/\bbiome (?:format|lint)\b/, '$& --write'],
];

/** The commands that may mend a symptom with no model, most specific first. */
export async function fixersFor(
  request: HealRequest,
  symptom: Symptom,
  rewritesFiles: boolean,
): Promise<Step[]> {
  const { repo, commit, config, recipe } = request;
  const configured = config.heal.fixers.map((command) => ({ command }));
  const offered = (await detectStacks(repo, commit)).flatMap((stack) => stack.fixers);
  const { category } = symptom.diagnosis;
  const steps: Step[] = [...configured];
  if (category === 'dependency') {
    const locks = involved(offered, 'lock', symptom);
    steps.push(...locks.map(({ command }) => ({ command, network: true })));
  }
  if (symptom.stage === 'command') {
    steps.push(...repairingTwin(recipe.step), ...(rewritesFiles ? [recipe.step] : []));
  }
  if (category === 'format' || category === 'lint') {
    const named = await namedFiles(request, symptom);
    steps.push(...involved(offered, 'style', symptom).map((fixer) => aimedAt(fixer, named)));
  }
  return uniqueBy(steps, ({ command }) => command);
}

function repairingTwin(step: Step): Step[] {
  const command = REWRITES.reduce((text, [from, to]) => text.replace(from, to), step.command);
  return command === step.command ? [] : [{ ...step, command }];
}

/** The fixers of the tools that the failure mentions; of all tools, where it mentions none. */
function involved(fixers: readonly Fixer[], kind: Fixer['kind'], { result }: Symptom): Fixer[] {
  const ofKind = fixers.filter((fixer) => fixer.kind === kind);
  const mentioned = ofKind.filter(({ tool }) => tool?.test(`${result.command}\n${result.output}`));
  return mentioned.length > 0 ? [...mentioned, ...ofKind.filter(({ tool }) => !tool)] : ofKind;
}

/** The output only selects among the commit's own paths. None of its text is ever run. */
async function namedFiles(
  { repo, commit, recipe }: HealRequest,
  { result }: Symptom,
): Promise<string[]> {
  const words = new Set(result.output.split(/[\s:,'"]+/).map((word) => word.replace(/^\.\//, '')));
  const folder = recipe.step.cwd ?? '.';
  return (await listFiles(repo, commit))
    .map(({ path }) => path)
    .filter((path) => words.has(path) || words.has(posix.relative(folder, path)));
}

/** A fixer that can be given files gets those that were complained of, so the fix stays small. */
function aimedAt({ command, accepts }: Fixer, named: readonly string[]): Step {
  if (!accepts) return { command };
  const files = named.filter((path) => accepts.test(path));
  if (files.length === 0 || files.length > MOST_NAMED_FILES) return { command: `${command} .` };
  return { command: [command, ...files.map(asArgument)].join(' ') };
}

function asArgument(path: string): string {
  return /^\w[\w./-]*$/.test(path) ? path : `'./${path.replaceAll("'", String.raw`'\''`)}'`;
}
