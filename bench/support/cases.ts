import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** One commit of a public repository, to be checked against its parent. */
export interface Case {
  label: 'silent' | 'ordinary' | 'intended';
  repo: string;
  commit: string;
  victims?: string[];
  files?: string[];
  repair?: string;
}

export function readCases(file: string | URL): Case[] {
  return readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** A clone of `owner/name` is `owner+name` in the folder of clones, or `repo` inside that. */
export function cloneOf(clones: string, repo: string): string {
  const folder = join(clones, repo.replace('/', '+'));
  if (!existsSync(folder)) throw new Error(`Clone ${repo} into ${folder} first.`);
  return existsSync(join(folder, 'repo', 'HEAD')) ? join(folder, 'repo') : folder;
}
