import { dirname, join } from 'node:path/posix';
import { listFiles, readTexts } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { readManifest } from '../stacks/node.ts';

const INTERPRETER =
  /^(?:node|tsx|ts-node|bun|deno|python[\d.]*|(?:ba|z|da)?sh|ruby|perl|source|\.)$/;
const LAUNCHER = /^(?:\w+=.*|npx|env|exec|time|cross-env|uv|poetry|run|if|then|do|!)$/;
const PACKAGE_MANAGER = /^(?:npm|pnpm|yarn|bun|npm-run-all|run-[sp])$/;

/** The files that shell commands run as programs, also by way of package.json's scripts. */
export async function scriptsRunBy(
  repo: Repository,
  revision: string,
  commands: readonly string[],
): Promise<Set<string>> {
  const found = new Set<string>();
  if (commands.length === 0) return found;
  const manifests = (await listFiles(repo, revision))
    .map(({ path }) => path)
    .filter((path) => /(^|\/)package\.json$/.test(path));
  const texts = await readTexts(repo, revision, manifests);
  const followed = new Set<string>();

  const follow = (command: string, start: string): void => {
    if (followed.has(`${start}\0${command}`)) return;
    followed.add(`${start}\0${command}`);
    let folder = start;
    for (const [program = '', ...args] of invocationsIn(command)) {
      if (program === 'cd') folder = join(folder, args[0] ?? '.');
      for (const path of programFiles(program, args)) found.add(join(folder, path));
      if (!PACKAGE_MANAGER.test(program)) continue;
      const manifest = join(folder, 'package.json');
      const { scripts } = readManifest(texts.get(manifest) ?? '');
      for (const [name, script] of Object.entries(scripts)) {
        if (args.includes(name) || args.includes(name.replace(/^(pre|post)/, ''))) {
          follow(script, dirname(manifest));
        }
      }
    }
  };
  for (const command of commands) follow(command, '.');
  return found;
}

/** The words of each simple command, from the program on. */
function invocationsIn(command: string): string[][] {
  return command.split(/[;&|\n()]+/).map((part) => {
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
