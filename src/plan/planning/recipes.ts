import { unique } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import { isCode, isProse, isTest, isVendored } from '../../core/file-kinds.ts';
import { listSome } from '../../core/text.ts';
import { grep } from '../../git/grep.ts';
import { listFiles } from '../../git/objects.ts';
import { PLANNING } from '../files/layout.ts';
import type { Planner, PlanRequest } from './make-plan.ts';

/** A request for quick work, grounded in what git finds. */
interface Recipe {
  description: string;
  /** How many files one task may have to touch. */
  files: number;
}

type Code = Pick<Planner, 'agent' | 'repo' | 'revision'>;

const LISTED_FILES = 60;
const NOT_TEST_FIRST = 'No behaviour changes, so no task is test-first.';

const RECIPES = new Map<
  string,
  {
    usage: string;
    fits(count: number): boolean;
    write(code: Code, words: string[]): Promise<Recipe>;
  }
>([
  ['tests', { usage: 'tests SYMBOL', fits: (count) => count === 1, write: writeTests }],
  ['rename', { usage: 'rename OLD NEW', fits: (count) => count === 2, write: rename }],
  ['docs', { usage: 'docs [PATH...]', fits: () => true, write: syncDocs }],
]);

/** The request with its description replaced by a recipe's. `text` holds the recipe's arguments. */
export async function applyRecipe(
  code: Code,
  request: PlanRequest,
  name: string,
  text: string,
): Promise<PlanRequest> {
  const { description, files } = await fromRecipe(code, name, text);
  const maxFilesPerTask = Math.max(request.steps.maxFilesPerTask, files);
  return { ...request, description, steps: { ...request.steps, maxFilesPerTask } };
}

async function fromRecipe(code: Code, name: string, text: string): Promise<Recipe> {
  const recipe = RECIPES.get(name);
  const words = text.split(/\s+/).filter(Boolean);
  if (recipe?.fits(words.length)) return recipe.write(code, words);
  throw new GraftError(
    'bad-recipe',
    `${JSON.stringify([name, ...words].join(' '))} fits no recipe.`,
    `Write one of: ${[...RECIPES.values()].map(({ usage }) => `--recipe ${usage}`).join(', ')}.`,
  );
}

async function writeTests(code: Code, [symbol = '']: string[]): Promise<Recipe> {
  const paths = await filesNaming(code, symbol);
  const sources = paths.filter((path) => isCode(path) && !isTest(path));
  const tests = paths.filter(isTest);
  const description = [
    `Write tests for \`${symbol}\`: its usual cases, its edge cases and its errors, in the style of the project's tests.`,
    `It appears in: ${listSome(sources.length > 0 ? sources : paths, LISTED_FILES)}.`,
    tests.length > 0
      ? `Do not repeat what these cover: ${listSome(tests, LISTED_FILES)}.`
      : 'No test names it yet.',
    `Change only tests. ${NOT_TEST_FIRST}`,
  ];
  return { description: description.join('\n'), files: 0 };
}

async function rename(code: Code, [from = '', to = '']: string[]): Promise<Recipe> {
  const paths = await filesNaming(code, from);
  const description = [
    `Rename \`${from}\` to \`${to}\` in code, tests and documentation, in one task, so that the project never breaks in between.`,
    `The word appears in: ${listSome(paths, LISTED_FILES)}.`,
    `Leave alone other things of the same name, and change logs. ${NOT_TEST_FIRST}`,
  ];
  return { description: description.join('\n'), files: paths.length + 1 };
}

async function syncDocs(code: Code, places: string[]): Promise<Recipe> {
  const entries = await listFiles(code.repo, code.revision, places);
  const paths = entries
    .map(({ path }) => path)
    .filter((path) => isProse(path) && isOurs(code, path));
  if (paths.length === 0) {
    throw new GraftError(
      'nothing-to-do',
      'No documentation was found there.',
      'Name a file or folder of documentation, from the root.',
    );
  }
  const description = [
    'Bring the documentation in line with the code as it stands: commands, options, names, defaults and examples.',
    `The documents are: ${listSome(paths, LISTED_FILES)}.`,
    `Change only what the code shows to be wrong or missing, and only documentation. ${NOT_TEST_FIRST}`,
  ];
  return { description: description.join('\n'), files: 0 };
}

async function filesNaming(code: Code, symbol: string): Promise<string[]> {
  const matches = await grep(code.repo, code.revision, [symbol], {
    wholeWords: true,
    maxPerFile: 1,
  });
  const paths = unique(matches.map(({ path }) => path)).filter((path) => isOurs(code, path));
  if (paths.length > 0) return paths;
  throw new GraftError(
    'unknown-symbol',
    `${JSON.stringify(symbol)} appears in no committed file.`,
    'Check its spelling and its case.',
  );
}

function isOurs({ agent }: Code, path: string): boolean {
  return !isVendored(path) && !path.startsWith(`${PLANNING}/`) && !agent.hides(path);
}
