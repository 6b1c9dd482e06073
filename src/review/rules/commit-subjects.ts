import { count, listSome, truncate } from '../../core/text.ts';
import { listCommits } from '../../git/commits.ts';
import { readBlobs } from '../../git/objects.ts';
import type { Change } from '../change.ts';
import type { Rule } from './rule.ts';

const CONVENTIONAL = /^[a-z]+(\([^)]*\))?!?: \S/i;
/** Other projects put an area before the colon, which is a different habit. */
const KNOWN_TYPE = /^(feat|fix|docs|style|refactor|perf|test|build|ci|chore|revert|release)\b/i;
const WRITTEN_BY_GIT = /^(Revert|Reapply|Merge) |^(fixup|squash|amend)! /;
const COMMITLINT_FILES = [
  ...['js', 'cjs', 'mjs', 'ts'].map((ending) => `commitlint.config.${ending}`),
  ...['', '.json', '.yml', '.yaml', '.js'].map((ending) => `.commitlintrc${ending}`),
];
const HABIT = { sample: 50, atLeast: 3, share: 0.8 };

export const commitSubjects: Rule = {
  name: 'commit-subject',
  gate: 'standards',
  async check(change) {
    const odd = change.ownCommits.filter(
      ({ subject }) => !CONVENTIONAL.test(subject) && !WRITTEN_BY_GIT.test(subject),
    );
    if (odd.length === 0) return [];
    const enforced = await hasCommitlint(change);
    if (!enforced && !(await isHabit(change))) return [];
    const subjects = listSome(
      odd.map(({ subject }) => `"${truncate(subject, 60)}"`),
      3,
    );
    return [
      {
        severity: enforced ? 'should' : 'consider',
        message: `The project uses Conventional Commits, which release tools read, and ${count(odd.length, 'subject does', 'subjects do')} not: ${subjects}.`,
        fix: 'Reword as `type(scope): summary`, or squash under such a title.',
      },
    ];
  },
};

async function hasCommitlint({ repo, base }: Change): Promise<boolean> {
  return (
    await readBlobs(
      repo,
      COMMITLINT_FILES.map((path) => `${base}:${path}`),
    )
  ).some(Boolean);
}

async function isHabit({ repo, base }: Change): Promise<boolean> {
  const recent = await listCommits(repo, [
    '--no-merges',
    `--max-count=${HABIT.sample}`,
    base,
    '--',
  ]);
  const following = recent.filter(
    ({ subject }) => CONVENTIONAL.test(subject) && KNOWN_TYPE.test(subject),
  );
  return following.length >= Math.max(HABIT.atLeast, recent.length * HABIT.share);
}
