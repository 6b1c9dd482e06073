import { z } from 'zod';
import { redact } from '../../core/redact.ts';
import { type Commit, listCommits, readCommit } from '../../git/commits.ts';
import { listChanges } from '../../git/diff.ts';
import type { Repository } from '../../git/repository.ts';
import { isAncestor, tryResolveCommit } from '../../git/revisions.ts';
import type { Hides } from '../hidden.ts';
import { confine } from './paths.ts';
import { defineTool } from './tool.ts';

const MOST_COMMITS = 20;
const MOST_FILES = 40;
const LARGEST_PATCH = 4 * 2 ** 20;
const SHA_LENGTH = 12;

export const history = defineTool(
  'List recent commits, or show one commit by SHA. path narrows either.',
  z.object({ path: z.string().optional(), commit: z.string().optional() }),
  async ({ path: given = '', commit }, { files, hides }) => {
    const path = confine(given, hides);
    const paths = path ? [path] : [];
    const { repo } = 'workspace' in files ? files.workspace : files;
    const revision = 'workspace' in files ? files.workspace.commit : files.revision;
    const tip = await tryResolveCommit(repo, revision);
    if (!tip) throw new Error('These files are not a commit, so they have no history.');
    if (commit) return show(repo, await findAncestor(repo, commit, tip), paths, hides);
    const pathspecs = paths.map((each) => `:(literal)${each}`);
    const commits = await listCommits(repo, [
      `--max-count=${MOST_COMMITS}`,
      tip,
      '--',
      ...pathspecs,
    ]);
    return commits.map((each) => `${heading(each)}: ${each.subject}`).join('\n') || 'No commits.';
  },
);

/** The clone also holds other branches and pull requests, which are no part of the task. */
async function findAncestor(repo: Repository, name: string, tip: string): Promise<Commit> {
  const sha = /^[\da-f]{4,64}$/i.test(name) ? await tryResolveCommit(repo, name) : undefined;
  if (sha && (await isAncestor(repo, sha, tip))) return readCommit(repo, sha);
  throw new Error(`${name} is not the SHA of a commit in this history.`);
}

function heading({ sha, author }: Commit): string {
  return `${sha.slice(0, SHA_LENGTH)} ${author.date.slice(0, 10)} ${author.name}`;
}

async function show(
  repo: Repository,
  commit: Commit,
  paths: readonly string[],
  hides: Hides,
): Promise<string> {
  const parent =
    commit.parents[0] ?? (await repo.text(['hash-object', '-t', 'tree', '--stdin'], { input: '' }));
  const changes = await listChanges(repo, parent, commit.sha, paths);
  const visible = changes.map(({ path }) => path).filter((path) => !hides(path));
  const header = `${heading(commit)}\n${commit.message}\n`;
  if (visible.length === 0) return header;
  if (visible.length > MOST_FILES) {
    return [header, 'Too many files to show: give a path.', ...visible].join('\n');
  }
  // A path that was a folder on the other side would bring the files below it along.
  const hidden = changes.filter(({ path }) => hides(path)).map(({ path }) => path);
  const patch = await repo.text(
    [
      ...['diff-tree', '-r', '-p', '--no-renames', '--no-ext-diff', '--no-textconv'],
      ...[parent, commit.sha, '--', ...visible.map((path) => `:(literal)${path}`)],
      ...hidden
        .filter((path) => visible.some((above) => path.startsWith(`${above}/`)))
        .map((path) => `:(literal,exclude)${path}`),
    ],
    { maxBytes: LARGEST_PATCH },
  );
  return `${header}\n${redactPatch(patch)}`;
}

/** The sign that starts each line would keep a key of several lines from being recognised. */
function redactPatch(patch: string): string {
  const lines = patch.split('\n');
  const bodies = redact(lines.map((line) => line.slice(1)).join('\n')).split('\n');
  return lines.map((line, index) => line.slice(0, 1) + bodies[index]).join('\n');
}
