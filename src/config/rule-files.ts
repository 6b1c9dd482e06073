import { posix } from 'node:path';
import { truncate } from '../core/text.ts';
import { readTexts } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import type { Config } from './schema.ts';

export interface RuleFile {
  path: string;
  text: string;
}

/** GitHub looks for a contributor guide in these too. */
const REPOSITORY_WIDE_FOLDERS = ['.', '.github', 'docs'];
const MAX_RULE_CHARACTERS = 12_000;

/**
 * The rule files that govern some paths, most specific last. Pass the base revision, so that a
 * contribution's own edits to them are reviewed and not obeyed.
 */
export async function readRuleFiles(
  repo: Repository,
  base: string,
  paths: readonly string[],
  config: Pick<Config, 'ruleFiles'>,
): Promise<RuleFile[]> {
  const folders = new Set(paths.flatMap(foldersAbove));
  const candidates = [...new Set([...REPOSITORY_WIDE_FOLDERS, ...folders])].flatMap((folder) =>
    config.ruleFiles
      .filter((name) => folder !== 'docs' || folders.has(folder) || name === 'CONTRIBUTING.md')
      .map((name) => posix.join(folder, name)),
  );
  const files = [...(await readTexts(repo, base, candidates))].map(([path, text]) => ({
    path,
    text: text.trim(),
  }));
  // One name is often a link to, an import of, or a copy of another.
  return files.filter(
    ({ text }, index) =>
      /\s/.test(text) && files.findIndex((other) => other.text === text) === index,
  );
}

function foldersAbove(path: string): string[] {
  const parts = path.split('/').slice(0, -1);
  return parts.map((_, index) => parts.slice(0, index + 1).join('/'));
}

/** Rule files for a prompt. They share the room; a cut one says that the rest can be read. */
export function renderRuleFiles(files: readonly RuleFile[], limit = MAX_RULE_CHARACTERS): string {
  const rooms = new Map<RuleFile, number>();
  let remaining = limit;
  for (const [index, file] of files.toSorted((a, b) => a.text.length - b.text.length).entries()) {
    const room = Math.min(file.text.length, Math.floor(remaining / (files.length - index)));
    rooms.set(file, room);
    remaining -= room;
  }
  return files
    .map((file) => {
      const text = truncate(file.text, rooms.get(file) ?? 0);
      const note = text === file.text ? '' : '\n[The file goes on.]';
      return `<project-rules path=${JSON.stringify(file.path)}>\n${text}${note}\n</project-rules>`;
    })
    .join('\n\n');
}
