import type { Role } from '../../agent/types.ts';
import { isLockFile } from '../../core/file-kinds.ts';
import { sections } from '../../core/markdown.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { listChanges } from '../../git/diff.ts';
import { readText } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { part } from '../prompting.ts';
import { qualityReviewer, type ReviewReport, specReviewer } from './roles.ts';
import type { Crew, Fault } from './types.ts';

const MAX_DIFF_CHARACTERS = 60_000;

export interface Submission {
  briefing: string;
  rules: string;
  parent: string;
  commit: string;
}

/** The specification first: quality is not worth judging in code that does the wrong thing. */
export async function reviewTask(crew: Crew, submission: Submission): Promise<Fault[]> {
  const { agent, repo } = crew;
  const { briefing, rules, commit } = submission;
  const input = sections(briefing, await describeChange(crew, submission));
  const review = async (role: Role<ReviewReport>): Promise<ReviewReport['findings']> =>
    (await agent.run({ role, shared: rules, input, files: { repo, revision: commit } })).findings;
  const faultOf = (kind: string, { path, message }: ReviewReport['findings'][number]): Fault => ({
    key: `${kind}:${path}`,
    message: `The ${kind} review of ${path} found: ${message}`,
  });

  const mismatches = await review(specReviewer);
  if (mismatches.length > 0) return mismatches.map((finding) => faultOf('specification', finding));
  const faults: Fault[] = [];
  for (const finding of await review(qualityReviewer)) {
    if (await isQuoted(repo, commit, finding)) faults.push(faultOf('quality', finding));
  }
  return faults;
}

/** Whether a file really holds what a model says that it does. */
export async function isQuoted(
  repo: Repository,
  revision: string,
  { path, quote }: { path: string; quote: string },
): Promise<boolean> {
  if (oneLine(quote) === '') return false;
  return oneLine((await readText(repo, revision, path)) ?? '').includes(oneLine(quote));
}

async function describeChange(
  { repo, agent }: Crew,
  { parent, commit }: Submission,
): Promise<string> {
  const changes = (await listChanges(repo, parent, commit)).filter(
    ({ path }) => !agent.hides(path),
  );
  const shown = changes
    .filter(({ path }) => !isLockFile(path))
    .map(({ path }) => `:(literal)${path}`);
  const patch =
    shown.length === 0
      ? ''
      : await repo.text([
          'diff-tree',
          '-r',
          '--patch',
          '--no-ext-diff',
          '--no-textconv',
          parent,
          commit,
          '--',
          ...shown,
        ]);
  return sections(
    part(
      'Changed files',
      changes.map(({ path, status }) => `${path} (${status})`),
    ),
    part('Diff', truncate(patch, MAX_DIFF_CHARACTERS)),
    patch.length > MAX_DIFF_CHARACTERS && 'The diff was cut. Read the remaining files.',
  );
}
