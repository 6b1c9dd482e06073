import type { Config } from '../../config/load.ts';
import { listSome } from '../../core/text.ts';
import { readDiff } from '../../git/diff.ts';
import { addedLines } from '../../git/hunks.ts';
import type { Repository } from '../../git/repository.ts';
import { checkPatch, describeRefusal } from '../../workspace/guards/check.ts';
import { allChecks, projectCommands } from '../../workspace/project.ts';
import type { Adaptation, Draft } from '../types.ts';

export interface Project {
  repo: Repository;
  /** The trusted commit, which the configuration and the rules are read from. */
  base: string;
  config: Config;
}

const CONFLICT_MARKER = /^(<{7}|>{7})( |$)/;

export function notAdapted({ tree }: Draft, failure: string): Adaptation {
  return { tree, changes: [], lessons: [], failure };
}

/** The adaptation if its edits may be committed, and otherwise none, with the reason. */
export async function guard(
  project: Project,
  draft: Draft,
  adaptation: Adaptation,
): Promise<Adaptation> {
  const { repo, base, config } = project;
  if (adaptation.tree === draft.tree) return adaptation;
  const chorePaths = draft.chores.flatMap(({ path }) => path ?? []);
  const refusals = await checkPatch(repo, draft.tree, adaptation.tree, {
    protectedPaths: config.protectedPaths,
    maxLines: config.adopt.maxAdaptedLines,
    tests: 'editable',
    commands: allChecks(await projectCommands(repo, base, config)),
    allow: { 'deleted-file': chorePaths, snapshot: chorePaths },
  });
  const marked = (await readDiff(repo, draft.tree, adaptation.tree, { context: 0 }))
    .filter((diff) => addedLines(diff).some(({ text }) => CONFLICT_MARKER.test(text)))
    .map(({ path }) => `${path}: it holds conflict markers`);
  const reasons = [...marked, ...refusals.map(describeRefusal)];
  if (reasons.length === 0) return adaptation;
  return notAdapted(draft, `The model's edits were refused. ${listSome(reasons, 5)}`);
}
