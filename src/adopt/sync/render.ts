import { bullets, code, fence, plain, prose, sections } from '../../core/markdown.ts';
import { count, shortSha } from '../../core/text.ts';
import type { StagingPlan } from './staging.ts';
import type { SyncResult } from './sync.ts';

const MAX_LISTED = 50;

/** One plain sentence. */
export function describeStaging({ outcome, source, staging, conflicts }: StagingPlan): string {
  const sentences: Record<StagingPlan['outcome'], string> = {
    'up-to-date': `${staging} already has all of ${source}.`,
    'fast-forward': `${staging} fast-forwards to ${source}.`,
    merged: `${source} merges into ${staging} cleanly.`,
    conflict: `${source} conflicts with ${staging} in ${count(conflicts.length, 'file')}, so ${staging} stays as it is.`,
  };
  return sentences[outcome];
}

export function renderSync({ staging, mirrors }: SyncResult): string {
  return sections(
    staging ? plain(describeStaging(staging)) : 'There is no staging branch.',
    staging?.pullUrl && `Resolve it in ${staging.pullUrl}.`,
    staging && renderOwnWork(staging),
    bullets(
      mirrors.map(
        ({ url, failure }) => `Mirror ${code(url)}: ${failure ? prose(failure) : 'up to date.'}`,
      ),
    ),
  );
}

export function renderConflictPull(
  plan: StagingPlan,
  branch: string,
): { title: string; body: string } {
  const { source, staging, conflicts } = plan;
  const steps = [
    'git fetch origin',
    `git switch ${shellWord(branch)}`,
    `git merge ${shellWord(`origin/${staging}`)}`,
    '# resolve the conflicts and commit',
    'git push',
  ];
  return {
    title: `Merge ${source} into ${staging}`,
    body: sections(
      plain(describeStaging(plan)),
      bullets(conflicts.slice(0, MAX_LISTED).map(code)),
      fence(steps.join('\n'), 'sh'),
      'Merge this pull request with a merge commit: after a squash, the same conflicts come back.',
      renderOwnWork(plan),
    ),
  };
}

function shellWord(word: string): string {
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function renderOwnWork({ staging, onlyOnStaging }: StagingPlan): string | false {
  const listed = onlyOnStaging
    .slice(0, MAX_LISTED)
    .map(({ sha, subject, author }) => `${shortSha(sha)} ${plain(subject)} (${plain(author)})`);
  const heading = `Only ${code(staging)} has ${count(onlyOnStaging.length, 'commit')}${onlyOnStaging.length > MAX_LISTED ? ', the latest of them' : ''}:`;
  return listed.length > 0 && sections(heading, bullets(listed));
}
