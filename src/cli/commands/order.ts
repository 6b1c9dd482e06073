import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import { orderCandidates } from '../../adopt/order/order.ts';
import { reasonFor, renderMermaid } from '../../adopt/order/render.ts';
import type { Candidate } from '../../adopt/order/stacks.ts';
import { type Survey, surveyPulls } from '../../adopt/order/survey.ts';
import { unique, uniqueBy } from '../../core/collections.ts';
import { sections } from '../../core/markdown.ts';
import { withTemporaryFolder } from '../../core/temporary.ts';
import { count, listSome, stripControls, truncate } from '../../core/text.ts';
import { OWN_BRANCH_PREFIX } from '../../engine/own-branch.ts';
import { Clone } from '../../git/clone.ts';
import { readCommit } from '../../git/commits.ts';
import { Repository } from '../../git/repository.ts';
import { defaultBranch, isShallow, resolveCommit } from '../../git/revisions.ts';
import { action, type Cli } from '../action.ts';
import type { CliForge } from '../forge.ts';
import { EXIT, type Outcome, titled } from '../output.ts';

interface Options {
  base?: string;
  mermaid?: boolean;
}

export function register(program: Command): void {
  program
    .command('order')
    .description('put open pull requests, or branches, in the order in which to land them')
    .argument(
      '[revisions...]',
      'the work to order (default: the open pull requests, with GITHUB_TOKEN; else the unmerged branches)',
    )
    .option('--base <rev>', 'what the work would land on (default: the default branch)')
    .option('--mermaid', 'print only the Mermaid picture')
    .action(action<Options>(run));
}

async function run(cli: Cli, options: Options, revisions: string[]): Promise<Outcome> {
  const github =
    revisions.length > 0 ? undefined : await (await import('../forge.ts')).cliForge(cli);
  const survey = github
    ? await surveyGitHub(cli, github, options.base)
    : await surveyRevisions(cli, revisions, options.base);
  const mermaid = renderMermaid(survey);
  return {
    json: { ...survey, mermaid },
    text: options.mermaid ? mermaid : stripControls(format(survey)),
    exitCode: survey.unplaced.length > 0 ? EXIT.incomplete : EXIT.ok,
  };
}

/** Fetches into a throw-away clone that borrows the user's objects, and leaves their refs alone. */
async function surveyGitHub(
  cli: Cli,
  { forge, repository, token }: CliForge,
  base?: string,
): Promise<Survey> {
  const own = await cli.repo();
  const { staging } = (await cli.config()).sync;
  return withTemporaryFolder('order', async (folder) => {
    const repo = await Repository.createBare(folder);
    if (!(await isShallow(own))) {
      const objects = await own.text([
        'rev-parse',
        '--path-format=absolute',
        '--git-path',
        'objects',
      ]);
      await mkdir(join(folder, 'objects/info'), { recursive: true });
      await writeFile(join(folder, 'objects/info/alternates'), objects);
    }
    const clone = new Clone(repo, { url: repository.cloneUrl, token: async () => token });
    cli.progress(`Fetching the open pull requests of ${repository.fullName}`);
    const baseRef = base?.replace(/^origin\//, '') ?? repository.defaultBranch;
    return await surveyPulls({ forge, clone }, { baseRef, staging });
  });
}

async function surveyRevisions(cli: Cli, revisions: string[], baseName?: string): Promise<Survey> {
  const repo = await cli.repo();
  const target = baseName ?? (await defaultBranch(repo));
  const base = await resolveCommit(repo, target);
  const names =
    revisions.length > 0
      ? unique(revisions)
      : await unmergedBranches(repo, base, [target, (await cli.config(base)).sync.staging]);
  const candidates: Candidate[] = [];
  for (const name of names) {
    const { sha, subject } = await readCommit(repo, await resolveCommit(repo, name));
    candidates.push({ name, title: subject, head: sha });
  }
  const distinct = uniqueBy(candidates, ({ head }) => head);
  return { ...(await orderCandidates(repo, base, distinct)), branches: [] };
}

/** Oldest first. A remote's branch is left out where there is a local one of its name. */
async function unmergedBranches(
  repo: Repository,
  base: string,
  except: string[],
): Promise<string[]> {
  const list = [
    'for-each-ref',
    `--no-merged=${base}`,
    '--sort=committerdate',
    '--format=%(refname)',
  ];
  const refs = (await repo.text([...list, 'refs/heads', 'refs/remotes']))
    .split('\n')
    .filter(Boolean);
  const skipped = ['HEAD', ...except.map((name) => name.replace(/^origin\//, ''))];
  return refs
    .filter((ref) => {
      const name = ref.replace(/^refs\/(heads|remotes\/[^/]+)\//, '');
      const isCopy = ref.startsWith('refs/remotes/') && refs.includes(`refs/heads/${name}`);
      return !isCopy && !skipped.includes(name) && !name.startsWith(OWN_BRANCH_PREFIX);
    })
    .map((ref) => ref.replace(/^refs\/(heads|remotes)\//, ''));
}

function format({ order, conflicts, unplaced, branches }: Survey): string {
  const entries = order.map((entry, index) => {
    const notes = [
      `${count(entry.lines, 'line')} in ${entry.subsystem === '.' ? 'the top folder' : entry.subsystem}`,
      reasonFor(entry),
    ];
    return `${index + 1}. ${entry.name}  ${truncate(entry.title, 60)}  (${notes.filter(Boolean).join('; ')})`;
  });
  return sections(
    entries.join('\n') || 'There is nothing to order.',
    titled(
      'Pairs that conflict',
      conflicts.map(({ first, second, paths }) => `${first} and ${second}: ${listSome(paths, 3)}`),
    ),
    titled(
      'Not placed',
      unplaced.map(({ name, reason }) => `${name}: ${reason}`),
    ),
    titled(
      'Branches without a pull request',
      branches.map(
        ({ name, commits, author }) =>
          `${name}: ${count(commits, 'commit')}, the last by ${author}`,
      ),
    ),
  );
}
