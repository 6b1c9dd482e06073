import { posix } from 'node:path';
import { type RuleFile, readRuleFiles } from '../../config/rule-files.ts';
import { unique } from '../../core/collections.ts';
import { globMatcher } from '../../core/globs.ts';
import { readTexts } from '../../git/objects.ts';
import type { Change } from '../change.ts';

/** All that the project has written down for some files, read from the base. */
export async function readStandards(
  { repo, base, config }: Change,
  paths: readonly string[],
): Promise<RuleFile[]> {
  const briefPaths = unique(paths.flatMap((path) => briefsOf(path, config.review.briefs)));
  const [ruleFiles, briefs] = await Promise.all([
    readRuleFiles(repo, base, paths, config),
    readTexts(repo, base, briefPaths),
  ]);
  const instructions = config.review.instructions
    .map(({ glob, text }) => ({ globs: [glob].flat(), text }))
    .filter(({ globs }) => paths.some(globMatcher(globs)))
    .map(({ globs, text }) => ({ path: `instructions for ${globs.join(', ')}`, text }));
  return [...ruleFiles, ...[...briefs].map(([path, text]) => ({ path, text })), ...instructions];
}

function briefsOf(path: string, template: string): string[] {
  const { dir, name, base } = posix.parse(path);
  return [name, base].map((stem) =>
    posix.join(
      dir,
      template.replace('NAME', () => stem),
    ),
  );
}
