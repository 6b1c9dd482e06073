import { join } from 'node:path/posix';
import { listFiles, readTexts } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { readManifest } from '../stacks/node.ts';

const INTERPRETER =
  /^(?:node|tsx|ts-node|bun|deno|python[\d.]*|(?:ba|z|da)?sh|ruby|perl|source|\.)$/;
const LAUNCHER = /^(?:\w+=.*|npx|env|exec|time|cross-env|uv|poetry|run|if|then|do|!)$/;
const PACKAGE_MANAGER = /^(?:npm|pnpm|yarn|bun|npm-run-all|run-[sp])$/;
const PRODUCT = /^(?:src|lib|app)\/|(?:^|\/)(?:app|main|index|server|cli)\.\w+$/;
const TOOLING = /check|verif|valid|lint|test|spec|script|tool|\bci\b/i;
const MAKEFILES = ['GNUmakefile', 'makefile', 'Makefile'];
const MAKE_RULE = /^([^\s:=#][^:=\n]*)::?(?!=)(.*)((?:\n(?:[\t#].*|\r?$))*)/gm;

type Read = (path: string) => Promise<string>;

/** The files that commands run as programs, also through package scripts, make and shell scripts. */
export async function scriptsRunBy(
  repo: Repository,
  revision: string,
  commands: readonly string[],
): Promise<Set<string>> {
  const found = new Set<string>();
  if (commands.length === 0) return found;
  const files = new Set((await listFiles(repo, revision)).map(({ path }) => path));
  const read: Read = async (path) =>
    (files.has(path) && (await readTexts(repo, revision, [path])).get(path)) || '';
  const followed = new Set<string>();

  const follow = async (command: string, start: string): Promise<void> => {
    if (followed.has(`${start}\0${command}`)) return;
    followed.add(`${start}\0${command}`);
    let folder = start;
    for (const [program = '', ...args] of invocationsIn(command)) {
      if (program === 'cd') folder = join(folder, args[0] ?? '.');
      for (const file of programFiles(program, args)) {
        const path = join(folder, file);
        const text = await read(path);
        if (!isProduct(path, text)) found.add(path);
        if (/\.(?:ba)?sh$/.test(path) || /^#!.*\b(?:ba)?sh\b/.test(text))
          await follow(text, folder);
      }
      if (PACKAGE_MANAGER.test(program)) {
        for (const script of await packageScripts(read, folder, args)) await follow(script, folder);
      } else if (program === 'make') {
        const place = join(folder, (args.includes('-C') && args[args.indexOf('-C') + 1]) || '.');
        for (const line of await makeRecipes(read, place, args)) await follow(line, place);
      }
    }
  };
  for (const command of commands) await follow(command, '.');
  return found;
}

/** A check may run the program that it checks, and that is where an honest fix belongs. */
function isProduct(path: string, text: string): boolean {
  return PRODUCT.test(path) && !TOOLING.test(path) && !/\bassert|\bexpect\(/.test(text);
}

async function packageScripts(read: Read, folder: string, args: string[]): Promise<string[]> {
  const { scripts } = readManifest(await read(join(folder, 'package.json')));
  return Object.entries(scripts)
    .filter(([name]) => args.includes(name) || args.includes(name.replace(/^(pre|post)/, '')))
    .map(([, script]) => script);
}

/** The lines that make runs for the named targets, or for its first, and for what they need. */
async function makeRecipes(read: Read, folder: string, args: string[]): Promise<string[]> {
  const texts = await Promise.all(MAKEFILES.map((name) => read(join(folder, name))));
  const text = (texts.find(Boolean) ?? '').replace(/\\\r?\n/g, ' ');
  const values = new Map(
    [...text.matchAll(/^(\w+) *[:?]?= *(.*)/gm)].map(([, name, value]) => [name, value]),
  ).set('MAKE', 'make');
  const expanded = text.replace(/\$[({](\w+)[)}]/g, (_, name: string) => values.get(name) ?? '');
  const rules = [...expanded.matchAll(MAKE_RULE)]
    .map(([, targets = '', needs = '', recipe = '']) => ({
      targets: targets.split(/\s+/),
      needs,
      recipe,
    }))
    .filter(({ targets }) => !targets[0]?.startsWith('.'));
  const named = rules.filter(({ targets }) => targets.some((target) => args.includes(target)));
  const reached = new Set(named.length > 0 ? named : rules.slice(0, 1));
  for (const { needs } of reached) {
    const wanted = needs.match(/\S+/g) ?? [];
    for (const rule of rules)
      if (wanted.some((name) => rule.targets.includes(name))) reached.add(rule);
  }
  return [...reached].flatMap(({ recipe }) =>
    recipe.split('\n').map((line) => line.replace(/^[\s@+-]+/, '')),
  );
}

/** The words of each simple command, from the program on. */
function invocationsIn(command: string): string[][] {
  return command
    .replace(/^\s*#.*/gm, '')
    .split(/[;&|\n()]+/)
    .map((part) => {
      const words = part.replace(/["']/g, '').trim().split(/\s+/);
      return words.slice(words.findIndex((word) => !LAUNCHER.test(word)));
    });
}

function programFiles(program: string, args: readonly string[]): string[] {
  if (!INTERPRETER.test(program)) return program.includes('/') ? [program] : [];
  // With these, what follows is the subject of the check and not its author.
  if (args.some((arg) => /^(--check|-[cmn])$/.test(arg))) return [];
  return args.filter((arg) => /^[^-].*[./]/.test(arg)).slice(0, 1);
}
