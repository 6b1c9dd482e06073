import { type Commit, listCommits } from '../git/commits.ts';
import { tryResolveCommit } from '../git/revisions.ts';
import type { Contribution } from './contribution.ts';

export interface Pick {
  commit: Commit;
  source: Commit;
  /** How the source is known, as a sentence. */
  link: string;
}

const PICKED_FROM = /cherry[- ]picked from(?: commit)? ([0-9a-f]{7,64})\b/gi;

/**
 * The branch's commits that are copies of others. One that does not name its source is sought on
 * the base's recent history and on `upstream`, by its patch or by the author and date that a pick keeps.
 */
export async function findPicks(
  contribution: Contribution,
  upstream: string | undefined,
): Promise<Pick[]> {
  const own = contribution.commits.filter(({ parents }) => parents.length === 1);
  const named = own.filter(({ message }) => message.match(PICKED_FROM));
  const unnamed = own.filter((commit) => !named.includes(commit));
  const picks = await matchSources(contribution, unnamed, upstream);
  for (const commit of named) picks.push(...(await namedSources(contribution, commit)));
  return picks.filter(({ source }) => source.parents.length > 0);
}

/** A squashed backport names several. */
async function namedSources({ repo, gaps }: Contribution, commit: Commit): Promise<Pick[]> {
  const names = [...commit.message.matchAll(PICKED_FROM)].map(([, name = '']) => name);
  const resolved = await Promise.all(names.map((name) => tryResolveCommit(repo, name)));
  const shas = resolved.filter((sha) => sha !== undefined);
  if (shas.length < names.length) gaps.add('.', 'missing-source');
  const sources = shas.length === 0 ? [] : await listCommits(repo, ['--no-walk', ...shas, '--']);
  return sources.map((source) => ({ commit, source, link: 'Its message names the source.' }));
}

async function matchSources(
  contribution: Contribution,
  commits: readonly Commit[],
  upstream: string | undefined,
): Promise<Pick[]> {
  const { repo, base, head, landed, settings } = contribution;
  const subjects = new Set(commits.map(({ subject }) => subject));
  const namesakes = landed.filter(({ subject }) => subjects.has(subject)).map(({ sha }) => sha);
  const limit = `--max-count=${settings.lookbackCommits}`;
  const lists = await Promise.all([
    namesakes.length === 0 ? [] : listCommits(repo, ['--no-walk', ...namesakes, '--']),
    upstream && commits.length > 0
      ? listCommits(repo, ['--no-merges', limit, upstream, `^${base}`, `^${head}`, '--'])
      : [],
  ]);
  const patchIds =
    lists[1].length > 0 ? await patchIdsOf(contribution, [...commits, ...lists[1]]) : undefined;
  return commits.flatMap((commit) => {
    const patchId = patchIds?.get(commit.sha);
    const equal = patchId && lists[1].find(({ sha }) => patchIds?.get(sha) === patchId);
    if (equal) return [{ commit, source: equal, link: 'Its patch equals that of the source.' }];
    const source = lists
      .flat()
      .find(
        ({ author, subject }) =>
          subject === commit.subject &&
          author.email === commit.author.email &&
          author.date === commit.author.date,
      );
    return source
      ? [{ commit, source, link: 'It has the author, date and subject of the source.' }]
      : [];
  });
}

/** Only the contribution's paths are compared, so the cost follows its size. */
async function patchIdsOf(
  { repo, diffs }: Contribution,
  commits: readonly Commit[],
): Promise<Map<string, string>> {
  const paths = diffs.filter(({ unread }) => !unread).map(({ path }) => `:(literal)${path}`);
  if (paths.length === 0) return new Map();
  const args = [
    'diff-tree',
    '--stdin',
    '-r',
    '--patch',
    '--unified=0',
    '--no-ext-diff',
    '--no-textconv',
  ];
  const input = commits.map(({ sha }) => `${sha}\n`).join('');
  // With a missing blob git stops early, and the remaining commits match nothing.
  const patches = await repo.run([...args, '--', ...paths], { input, allowFailure: true });
  const ids = await repo.text(['patch-id', '--stable'], { input: patches.stdout });
  return new Map(ids.split('\n').map((line) => line.split(' ').reverse() as [string, string]));
}
