import { posix } from 'node:path';
import { CONFIG_PATHS } from '../config/load.ts';
import { sum } from '../core/collections.ts';
import { isProse, isTest } from '../core/file-kinds.ts';
import { globMatcher } from '../core/globs.ts';
import { truncate } from '../core/text.ts';
import { type Commit, readCommit } from '../git/commits.ts';
import { listChanges } from '../git/diff.ts';
import { addedLines, removedLines } from '../git/hunks.ts';
import type { BranchCommits } from '../git/own-commits.ts';
import type { Change } from './change.ts';
import type { Assessment } from './types.ts';

const BUILT_IN_AREAS: Record<string, string[]> = {
  auth: [
    '{auth,authn,authz,authentication,authorization,oauth,oauth2,sso,rbac}',
    '{auth,authn,authz,authentication,authorization,oauth,oauth2,login,jwt,password,permissions}[._-]*',
    '*[._-]{auth,oauth,login}[._-]*',
    '*{Auth,Authentication,Authorization}{,Service,Controller,Provider,Middleware}.*',
  ],
  security: [
    '{security,crypto,secrets}',
    '{security,crypto,csrf,cors,sanitize,sanitizer,secrets}[._-]*',
    'CODEOWNERS',
  ],
  'data model': [
    '{entities,prisma}',
    '**/{app,db}/models',
    '*.{prisma,proto,graphql}',
    'schema.{sql,rb}',
    'models.py',
  ],
  migrations: ['{migrations,alembic}', '**/db/migrate'],
  CI: [
    '.github/{workflows,actions}',
    '.ci',
    '.circleci',
    '.buildkite',
    '.gitlab-ci.yml',
    'Jenkinsfile',
  ],
  'user-facing text': ['{locales,locale,i18n,l10n,translations}', '*.{po,xliff,strings,resx}'],
};

const PATHS_NAMED = 30;
const DAY_MS = 86_400_000;

export async function assess(
  change: Change,
  commits: BranchCommits,
  conflicts: string[],
): Promise<Assessment> {
  const { files, config } = change;
  const brief = ({ sha, subject, author }: Commit) => ({
    sha,
    subject: truncate(subject, 120),
    author: author.name,
  });
  const ruleNames = [...config.ruleFiles, ...CONFIG_PATHS.map((path) => posix.basename(path))];
  return {
    files: files.length,
    paths: files.slice(0, PATHS_NAMED).map((file) => file.path),
    added: sum(files.map((file) => addedLines(file).length)),
    removed: sum(files.map((file) => removedLines(file).length)),
    commits: {
      own: commits.own.map(brief),
      merges: commits.merges.length,
      landed: commits.landed.map(brief),
    },
    baseMoved: await measureBaseMovement(change),
    conflicts,
    sensitive: findSensitiveAreas(change),
    editedRules: files
      .map((file) => file.path)
      .filter((path) => ruleNames.includes(posix.basename(path))),
  };
}

async function measureBaseMovement({
  repo,
  base,
  mergeBase,
  files,
}: Change): Promise<Assessment['baseMoved']> {
  if (base === mergeBase) return { commits: 0, days: 0, touchedFiles: [] };
  const [commits, tip, start, changes] = await Promise.all([
    repo.text(['rev-list', '--count', '--first-parent', `${mergeBase}..${base}`, '--']),
    readCommit(repo, base),
    readCommit(repo, mergeBase),
    listChanges(repo, mergeBase, base),
  ]);
  const changed = new Set(changes.map(({ path }) => path));
  const elapsed = Date.parse(tip.committer.date) - Date.parse(start.committer.date);
  return {
    commits: Number(commits),
    days: Math.max(0, Math.floor(elapsed / DAY_MS)) || 0,
    touchedFiles: files
      .filter((file) => changed.has(file.path) || changed.has(file.oldPath))
      .map((file) => file.path),
  };
}

export function findSensitiveAreas({
  files,
  config,
}: Pick<Change, 'files' | 'config'>): Assessment['sensitive'] {
  const configured = config.review.sensitiveAreas;
  return Object.entries({ ...BUILT_IN_AREAS, ...configured })
    .map(([area, globs]) => {
      const matches = globMatcher(globs);
      // Built-in areas guess from names, and a test or a page about logging in is not the login.
      const counts = (path: string): boolean =>
        matches(path) && (area in configured || !(isTest(path) || isProse(path)));
      const touched = files.filter((file) => counts(file.path) || counts(file.oldPath));
      return { area, paths: touched.map((file) => file.path) };
    })
    .filter(({ paths }) => paths.length > 0);
}
